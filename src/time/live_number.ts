/** Numeric arguments that may be Values, such as durations and counts. */

import { NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import type { Value } from "../value/value.ts";
import { milliseconds } from "./duration.ts";
import { setting } from "./setting.ts";

/** An argument that is being followed. */
export interface LiveNumber {
  /** Make this an input, so that a change of the argument runs the step. */
  readonly input: Value<number>;
  /** The last good number, or `Infinity` while there has been none, so that nothing runs out. */
  get(): number;
}

/** Follows `argument` as `setting` does. One that is left out is `Infinity`, if `isOptional`. */
export function liveNumber(
  argument: unknown,
  what: string,
  parse: (content: unknown, what: string) => number,
  isOptional = false,
): LiveNumber {
  const input = setting(
    argument,
    what,
    isOptional && argument === undefined ? () => Infinity : parse,
  );
  let last = Infinity;
  return { input, get: () => input.value === NoValue ? last : last = input.value };
}

/** Like `milliseconds`, for a duration that is repeated or divided by, and so cannot be 0. */
export function period(duration: unknown, what: string): number {
  const span = milliseconds(duration, what);
  if (span >= 1) return span;
  throw new RangeError(`${what} must be at least 1 ms, but is ${quote(duration)}.`);
}
