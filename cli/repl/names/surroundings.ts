/** How a running statement reads and writes names. */

import { closeNames } from "../../suggest.ts";
import type { Surroundings } from "../language/runtime.ts";
import { BUILTINS, isPredefined, predefined } from "./builtins.ts";
import { baseOf, importFor } from "./imports.ts";
import type { DefinitionRun } from "./definition_run.ts";
import { CycleError } from "./cycle_error.ts";
import type { Definition, NameTable } from "./table.ts";

/** The table that a run sees: its entry's draft at first, and the one in force after that. */
export interface NameView {
  readonly table: NameTable;
  /** The definitions that are being run again, and have no value meanwhile. */
  readonly rebuilding: ReadonlySet<Definition>;
}

function notDefined(name: string, table: NameTable): ReferenceError {
  if (name === "help" || name === "exit") {
    return new ReferenceError(`${name} is not defined; the command is .${name}`);
  }
  const [meant] = name.length > 3
    ? closeNames(name, [...table.names.keys(), ...Object.keys(BUILTINS)])
    : [];
  return new ReferenceError(`${name} is not defined${meant ? `; did you mean ${meant}?` : ""}`);
}

/** The surroundings of one run of a definition. */
export function surroundingsOf(
  definition: Definition,
  run: DefinitionRun,
  view: () => NameView,
): Surroundings {
  const { source, defines, isSimple, node } = definition.statement;

  function holderOf(name: string): Map<string, unknown> | undefined {
    // After `n = n.map(…)`, its functions still mean the old n.
    const meansOld = isSimple && !run.isOpen && definition.pins.has(name);
    if (run.values.has(name) && !meansOld) return run.values;
    const { table, rebuilding } = view();
    const other = table.resolve(definition, name);
    if (other === undefined || other === definition) return undefined;
    const { values } = table.runs.get(other) ?? {};
    const isReady = !rebuilding.has(other) || (table.runs.get(other)?.isOpen && values!.has(name));
    if (!isReady) throw new CycleError([name, [...defines].join(", ") || "this", name]);
    return values;
  }

  const names = new Proxy({}, {
    get(_, name: string): unknown {
      const holder = holderOf(name);
      if (holder) return holder.get(name);
      if (isPredefined(name)) return predefined(name);
      if (defines.has(name) && "kind" in node && node.kind === "var") return undefined;
      throw notDefined(name, view().table);
    },
    set(_, name: string, value): boolean {
      const holder = defines.has(name) ? run.values : holderOf(name);
      if (holder === undefined) throw notDefined(name, view().table);
      if (/^(undefined|NaN|Infinity)$/.test(name)) {
        throw new TypeError(`${name} cannot be redefined.`);
      }
      if (typeof value === "function" && value.name === "" && Object.isExtensible(value)) {
        Reflect.defineProperty(value, "name", { value: name });
      }
      holder.set(name, value);
      return true;
    },
  });
  return {
    names,
    meta: { url: baseOf(source), main: true },
    has: (name) => holderOf(name) !== undefined || isPredefined(name),
    import: (specifier, options) => importFor(source, specifier, options),
  };
}
