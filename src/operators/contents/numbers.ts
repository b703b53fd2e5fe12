/**
 * Python's numbers, on doubles. A whole number is an int, and ints have no negative zero: that is
 * what each `+ 0` removes.
 */

import { refuse, reject } from "./refusal.ts";

/** Whether `content` takes part in arithmetic. */
export function isNumeric(content: unknown): content is number | boolean {
  return typeof content === "number" || typeof content === "boolean";
}

/** Whether `content` has a size. A bigint has, though it takes no part in arithmetic. */
export function isQuantity(content: unknown): content is number | boolean | bigint {
  return isNumeric(content) || typeof content === "bigint";
}

/** Whether `x` is an int: a number that JSON writes with neither a point nor an exponent. */
export function isInt(x: number): boolean {
  return Number.isInteger(x) && Math.abs(x) < 1e21;
}

/** The number that `content` counts as. */
export function toNumber(content: unknown): number {
  return isNumeric(content) ? Number(content) + 0 : reject(content, "a number");
}

/** The int that `content` counts as. */
export function toInteger(content: unknown): number {
  const x = isNumeric(content) ? toNumber(content) : NaN;
  return isInt(x) ? x : reject(content, "an integer");
}

/** `x`, unless it has overflowed. */
export function finite(x: number): number {
  return Number.isFinite(x) ? x + 0 : refuse("the result is too large for a number");
}

/** `n` as a number, unless that would change any of its digits. */
export function exactly(n: bigint): number {
  const x = finite(Number(n));
  return BigInt(x) === n ? x : refuse("the result is past 2^53, and no number holds it exactly");
}

function toDivisor(content: unknown): number {
  const x = toNumber(content);
  return x === 0 ? refuse("division by zero") : x;
}

/** `a / b`. */
export function divide(a: unknown, b: unknown): number {
  return toNumber(a) / toDivisor(b) + 0;
}

/** `[a // b, a % b]`. */
export function divideWhole(a: unknown, b: unknown): [number, number] {
  const x = toNumber(a);
  const y = toDivisor(b);
  const rest = x % y;
  const borrow = rest !== 0 && rest < 0 !== y < 0 ? 1 : 0;
  const remainder = borrow ? rest + y : rest + 0;
  if (isInt(x) && isInt(y) && !Number.isSafeInteger(x)) {
    return [Number(BigInt(x) / BigInt(y) - BigInt(borrow)), remainder];
  }
  // Flooring x / y would make 1 // 0.1 ten. This is within rounding of a whole number instead.
  const near = (x - rest) / y - borrow;
  const below = Math.floor(near);
  return [near - below > 0.5 ? below + 1 : below + 0, remainder];
}

/** `a ** b`. */
export function power(a: unknown, b: unknown): number {
  const x = toNumber(a);
  const y = toNumber(b);
  if (x === 1 || (x === -1 && Math.abs(y) === Infinity)) return 1;
  if (!Number.isFinite(x) || !Number.isFinite(y)) return x ** y + 0;
  if (x === 0 && y < 0) refuse("zero has no negative power");
  if (x < 0 && !Number.isInteger(y)) refuse("the result is not a real number");
  // An overflow is refused here, so the exact power below has at most 1,024 bits.
  const estimate = finite(x ** y);
  const rounded = !Number.isSafeInteger(estimate) && isInt(x) && isInt(y) && y > 0;
  return rounded ? finite(Number(BigInt(x) ** BigInt(y))) : estimate;
}

/** `|x| * 10 ** digits`, worked out exactly and then rounded half to even. `x` must be finite. */
export function scaled(x: number, digits: number): bigint {
  let whole = Math.abs(x);
  let doublings = 0n;
  for (; !Number.isInteger(whole); doublings++) whole *= 2;
  const shift = 10n ** BigInt(Math.abs(digits));
  const above = BigInt(whole) * (digits > 0 ? shift : 1n);
  const below = (digits < 0 ? shift : 1n) << doublings;
  const quotient = above / below;
  const excess = 2n * (above % below) - below;
  return excess > 0n || (excess === 0n && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** `round(a, digits)`. */
export function roundHalfEven(a: unknown, digits: unknown): number {
  const x = toNumber(a);
  const toWhole = digits === undefined || digits === null;
  // No double has a digit that matters outside these places.
  const places = toWhole ? 0 : Math.max(-400, Math.min(400, toInteger(digits)));
  if (!Number.isFinite(x)) return toWhole ? reject(x, "finite") : x;
  return finite(Math.sign(x) * Number(`${scaled(x, places)}e${-places}`));
}
