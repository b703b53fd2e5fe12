/** What the definitions of one saved script share. */

/** What a definition needs of the script around it. */
export interface ScriptContext {
  /** Collects what the translation itself needs imported from the library. */
  readonly imported: Set<"formula" | "subformula" | "type Untyped" | "Value">;
  /** The names that some statement's functions assign to. */
  readonly assigned: ReadonlySet<string>;
  /** The names whose objects some statement changes. */
  readonly mutated: ReadonlySet<string>;
  /** The script's name for what this definition calls `name`: its own, or the one that it reads. */
  nameOf(name: string, own: boolean): string | undefined;
  valueOf(name: string, own?: boolean): unknown;
  /** A name like `base` that nothing else has. */
  fresh(base: string): string;
  /** A module's specifier, as it must be spelt from where the script is saved. */
  specifier(given: string): string;
}

/** The type for what the user gave none. */
export function untyped({ imported }: ScriptContext): string {
  imported.add("type Untyped");
  return "Untyped";
}
