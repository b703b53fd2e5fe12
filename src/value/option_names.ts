import { quote } from "./printable.ts";
import { isPlainObject } from "./shape.ts";

/** Throws unless `options` is an object with only `known` keys, since a misspelt one does nothing. */
export function checkOptionNames(
  options: unknown,
  known: readonly string[],
  caller: string,
): void {
  if (!isPlainObject(options)) {
    throw new TypeError(
      `The options of ${caller} must be { ${known.join(", ")} }, but are ${quote(options)}.`,
    );
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const fold = (name: string): string => name.replaceAll("_", "").toLowerCase();
  const meant = known.find((name) => fold(name) === fold(unknown));
  const advice = meant ? `write ${meant}` : `it takes ${known.join(", ")}`;
  throw new TypeError(`${caller} has no option ${quote(unknown)}: ${advice}.`);
}
