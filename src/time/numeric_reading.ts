import { isUnknown } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import type { Value } from "../value/value.ts";

type NumericReading = number | bigint | boolean | null | undefined;

/** A Value of numbers, or of booleans for 1 and 0. An untyped one passes, to be checked as it runs. */
export type NumericValue<T> =
  & Value<T>
  & (unknown extends T ? unknown : Value<NoInfer<NumericReading>>);

/**
 * The number in a reading that `caller` was given, or undefined if it is unknown.
 *
 * @throws {TypeError} If it is neither.
 */
export function toReading(content: unknown, caller: string): number | undefined {
  if (isUnknown(content)) return undefined;
  const isNumeric = ["number", "bigint", "boolean"].includes(typeof content);
  if (isNumeric && Number.isFinite(Number(content))) return Number(content);
  const advice = typeof content === "string" ? `: read it with { as: "number" }` : "";
  throw new TypeError(
    `The reading of ${caller} must be a finite number, but is ${quote(content, 60)}${advice}`,
  );
}
