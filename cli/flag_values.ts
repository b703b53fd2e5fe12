/** Reads flags whose values are numbers or durations. */

import { milliseconds } from "../src/time/duration.ts";
import { quote } from "../src/value/printable.ts";
import { asUsage, type Flags, textFlag, UsageError } from "./command.ts";

function spelling(name: string): string {
  return `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** A flag's whole number, which must lie between `least` and `most`. */
export function integerFlag(
  flags: Flags,
  name: string,
  least: number,
  most: number = Number.MAX_SAFE_INTEGER,
): number | undefined {
  const text = textFlag(flags, name);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  const range = most === Number.MAX_SAFE_INTEGER
    ? `, ${least} or more`
    : ` from ${least} to ${most}`;
  throw new UsageError(`${spelling(name)} must be a whole number${range}, but is ${quote(text)}.`);
}

/** A flag's duration in milliseconds. It is written as seconds, or with a unit. */
export function durationFlag(flags: Flags, name: string): number | undefined {
  const text = textFlag(flags, name);
  if (text === undefined) return undefined;
  const duration = /^(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : text;
  return asUsage(() => milliseconds(duration, spelling(name)));
}
