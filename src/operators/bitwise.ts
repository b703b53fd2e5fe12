/** The bitwise operators, which are exact up to 2^53 and also serve for booleans. */

import type { Numeric } from "../value/methods.ts";
import { bitAnd, bitNot, bitOr, bitXor, shiftLeft, shiftRight } from "./contents/bits.ts";
import { instantaneous, operator } from "./define.ts";
import type { BinaryOperator, BitwiseOperator, UnaryOperator } from "./signatures.ts";

/**
 * `a & b`: a boolean of two booleans, or else the bits that both integers have. With one `false`,
 * it is false even if the other operand is missing.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { and, Value } from "qth-yarp";
 *
 * assert.equal(and(new Value(0b110), 0b011).value, 0b010);
 * ```
 *
 * @param a A boolean or an integer.
 * @param b Likewise.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const and: BitwiseOperator<Numeric> = operator("and", bitAnd, { skips: "nothing" });

/**
 * {@linkcode and} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousAnd, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousAnd(a, 0b011));
 * a.setInstantaneousValue(0b110);
 * assert.equal(fired.value, 0b010);
 * ```
 */
export const instantaneousAnd: typeof and = instantaneous(and);

/**
 * `a | b`: a boolean of two booleans, the bits that either integer has, or the keys of two objects.
 * With one `true`, it is true even if the other operand is missing.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { or, Value } from "qth-yarp";
 *
 * assert.equal(or(new Value(true), false).value, true);
 * ```
 *
 * @param a A boolean, an integer or an object.
 * @param b One of the same kind.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const or: BitwiseOperator<Numeric | Record<string, unknown>> = operator("or", bitOr, {
  skips: "nothing",
});

/**
 * {@linkcode or} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousOr, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<boolean>();
 * const fired = makePersistent(instantaneousOr(a, false));
 * a.setInstantaneousValue(true);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousOr: typeof or = instantaneous(or);

/**
 * `a ^ b`: whether two booleans differ, or the bits in which two integers do.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Value, xor } from "qth-yarp";
 *
 * assert.equal(xor(new Value(0b110), 0b011).value, 0b101);
 * ```
 *
 * @param a A boolean or an integer.
 * @param b Likewise.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const xor: BitwiseOperator<Numeric> = operator("xor", bitXor);

/**
 * {@linkcode xor} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousXor, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousXor(a, 0b011));
 * a.setInstantaneousValue(0b110);
 * assert.equal(fired.value, 0b101);
 * ```
 */
export const instantaneousXor: typeof xor = instantaneous(xor);

/**
 * `~a`, which is `-a - 1`. For the opposite of a boolean, use `not`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { invert, Value } from "qth-yarp";
 *
 * assert.equal(invert(new Value(5)).value, -6);
 * ```
 *
 * @param a An integer.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const invert: UnaryOperator<Numeric, number> = operator("invert", bitNot);

/**
 * {@linkcode invert} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousInvert, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousInvert(a));
 * a.setInstantaneousValue(5);
 * assert.equal(fired.value, -6);
 * ```
 */
export const instantaneousInvert: typeof invert = instantaneous(invert);

/**
 * Another name for {@linkcode invert}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { inv, Value } from "qth-yarp";
 *
 * assert.equal(inv(new Value(0)).value, -1);
 * ```
 *
 * @param a An integer.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const inv: UnaryOperator<Numeric, number> = operator("inv", bitNot);

/**
 * {@linkcode inv} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousInv, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousInv(a));
 * a.setInstantaneousValue(0);
 * assert.equal(fired.value, -1);
 * ```
 */
export const instantaneousInv: typeof inv = instantaneous(inv);

/**
 * `a << b`, without wrapping at 32 bits.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { lshift, Value } from "qth-yarp";
 *
 * assert.equal(lshift(new Value(1), 40).value, 2 ** 40);
 * ```
 *
 * @param a An integer.
 * @param b How many bits, 0 or more.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const lshift: BinaryOperator<number> = operator("lshift", shiftLeft, { skips: "missing" });

/**
 * {@linkcode lshift} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousLshift, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousLshift(a, 40));
 * a.setInstantaneousValue(1);
 * assert.equal(fired.value, 2 ** 40);
 * ```
 */
export const instantaneousLshift: typeof lshift = instantaneous(lshift);

/**
 * `a >> b`, which rounds down.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { rshift, Value } from "qth-yarp";
 *
 * assert.equal(rshift(new Value(0xff00), 8).value, 0xff);
 * ```
 *
 * @param a An integer.
 * @param b How many bits, 0 or more.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const rshift: BinaryOperator<number> = operator("rshift", shiftRight, { skips: "missing" });

/**
 * {@linkcode rshift} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousRshift, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousRshift(a, 8));
 * a.setInstantaneousValue(0xff00);
 * assert.equal(fired.value, 0xff);
 * ```
 */
export const instantaneousRshift: typeof rshift = instantaneous(rshift);
