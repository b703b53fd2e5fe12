/**
 * What the compiler leaves in a function's text, so that it can be read back from the function itself,
 * whichever name or collection it is later found in.
 */

/** The runtime's name in compiled code, which no user is likely to choose. */
export const RUNTIME = "$ʀ";
/** Stands before the first parameter of a function that is declared to take Values. */
export const TAKES_VALUES = "/*takes Values*/";

/** What a compiled function's text says of it. */
export interface FunctionMarks {
  readonly takesValues: boolean;
  /** The REPL's names that it, or a function inside it, calls. */
  readonly calls: readonly string[];
}

const known = new WeakMap<object, FunctionMarks>();

/** The comment that goes inside a function's first call of `tick`. */
export function callsMark(names: readonly string[]): string {
  return names.length > 0 ? `/*calls ${names.join(" ")}*/` : "";
}

/** Reads a function's marks. One that the REPL did not compile has none. */
export function marksOf(f: object): FunctionMarks {
  if (!known.has(f)) {
    const text = Function.prototype.toString.call(f);
    const mark = text.indexOf(TAKES_VALUES);
    known.set(f, {
      takesValues: mark >= 0 && /^[^(]*\(\s*$/.test(text.slice(0, mark)),
      calls: [...text.matchAll(/\$ʀ\.tick\(\/\*calls ([^*]+)\*\//g)]
        .flatMap(([, names]) => names.split(" ")),
    });
  }
  return known.get(f)!;
}
