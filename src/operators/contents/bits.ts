/** Bitwise operators on integers of any sign. JavaScript's own would cut them to 32 bits. */

import { isUnknown } from "../../value/no_value.ts";
import { isPlainObject } from "../../value/shape.ts";
import { exactly, toInteger } from "./numbers.ts";
import { refuse, UNKNOWN } from "./refusal.ts";

/** A shift this long overflows every double but zero, or leaves nothing but the sign. */
const LONGEST_SHIFT = 1100;

function toBits(content: unknown): bigint {
  const n = toInteger(content);
  if (Math.abs(n) > 2 ** 53) refuse(`${n} is past 2^53, so its low bits may have been lost`);
  return BigInt(n);
}

function toShift(content: unknown): bigint {
  const count = toInteger(content);
  return count < 0 ? refuse("the shift is negative") : BigInt(Math.min(count, LONGEST_SHIFT));
}

function combine(a: unknown, b: unknown, f: (x: bigint, y: bigint) => bigint): number | boolean {
  if (isUnknown(a) || isUnknown(b)) throw UNKNOWN;
  const result = exactly(f(toBits(a), toBits(b)));
  return typeof a === "boolean" && typeof b === "boolean" ? result === 1 : result;
}

/** `a & b`. One `false` decides it when the other operand is unknown. */
export function bitAnd(a: unknown, b: unknown): unknown {
  if ((a === false && isUnknown(b)) || (b === false && isUnknown(a))) return false;
  return combine(a, b, (x, y) => x & y);
}

/** `a | b`. One `true` decides it when the other operand is unknown. */
export function bitOr(a: unknown, b: unknown): unknown {
  if ((a === true && isUnknown(b)) || (b === true && isUnknown(a))) return true;
  return isPlainObject(a) && isPlainObject(b) ? { ...a, ...b } : combine(a, b, (x, y) => x | y);
}

/** `a ^ b`. */
export function bitXor(a: unknown, b: unknown): unknown {
  return combine(a, b, (x, y) => x ^ y);
}

/** `~a`. */
export function bitNot(a: unknown): number {
  return exactly(~toBits(a));
}

/** `a << b`. */
export function shiftLeft(a: unknown, b: unknown): number {
  return exactly(toBits(a) << toShift(b));
}

/** `a >> b`. */
export function shiftRight(a: unknown, b: unknown): number {
  return exactly(toBits(a) >> toShift(b));
}
