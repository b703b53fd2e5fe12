import { quote } from "../value/printable.ts";
import { isPlainObject } from "../value/shape.ts";

/** Throws unless `options` is an object with only `known` keys, since a misspelt one does nothing. */
export function checkOptionNames(options: unknown, known: readonly string[], caller: string): void {
  if (isPlainObject(options) && Object.keys(options).every((key) => known.includes(key))) return;
  throw new TypeError(
    `The options of ${caller} must be { ${known.join(", ")} }, but are ${quote(options)}.`,
  );
}
