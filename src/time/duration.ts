import { quote } from "../value/printable.ts";
import type { Value } from "../value/value.ts";

/** Seconds, or text with a unit: `"500ms"`, `"30s"`, `"5m"`, `"24h"`, `"7d"`, `"1h30m"`. */
export type Duration = number | string;

/**
 * A duration, or a Value of one. While a Value has yet to give one (it is `NoValue` or `null`),
 * nothing runs out. Bad content after that is reported, and the last good duration stays.
 */
export type LiveDuration = Duration | Value<Duration | null>;

const UNITS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, min: 6e4, h: 36e5, d: 864e5 };
const PART = /(\d+(?:\.\d+)?|\.\d+) ?(ms|s|min|m|h|d) ?/gy;

function parse(text: string): number {
  let length = 0;
  let total = 0;
  for (const [part, amount, unit] of text.matchAll(PART)) {
    length += part.length;
    total += Number(amount) * UNITS[unit];
  }
  return length > 0 && length === text.length ? total : NaN;
}

/**
 * A duration in milliseconds. `what` names the argument in the error, as in "The duration of delay".
 *
 * @throws {RangeError} If it is negative, not finite or misspelt.
 */
export function milliseconds(duration: unknown, what: string): number {
  const total = typeof duration === "number"
    ? duration * 1000
    : typeof duration === "string"
    ? parse(duration.trim())
    : NaN;
  // Whole microseconds, so that 0.07 s is 70 ms and not a hair more.
  if (total >= 0 && total < Infinity) return Math.round(total * 1000) / 1000;
  throw new RangeError(
    `${what} must be seconds (0 or more) or text with a unit, such as "500ms", "5m" or "24h", ` +
      `but is ${quote(duration)}.`,
  );
}
