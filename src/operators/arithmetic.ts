/** Addition, subtraction, multiplication and powers. */

import type { Numeric, Sequence } from "../value/methods.ts";
import { power, toNumber } from "./contents/numbers.ts";
import { matrixProduct, plus, times } from "./contents/sequences.ts";
import { instantaneous, operator } from "./define.ts";
import type { BinaryOperator, JoiningOperator, MatmulOperator, MulOperator } from "./signatures.ts";

/**
 * `a + b`: adds numbers, or joins two texts or two arrays.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { add, Value } from "qth-yarp";
 *
 * assert.equal(add(new Value(19), 273.15).value, 292.15);
 * ```
 *
 * @param a A number, text or an array.
 * @param b One of the same kind.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const add: JoiningOperator<Numeric | Sequence> = operator("add", plus, { skips: "missing" });

/**
 * {@linkcode add} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousAdd, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousAdd(a, 273.15));
 * a.setInstantaneousValue(19);
 * assert.equal(fired.value, 292.15);
 * ```
 */
export const instantaneousAdd: typeof add = instantaneous(add);

/**
 * `a - b`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sub, Value } from "qth-yarp";
 *
 * assert.equal(sub(new Value(21), 1.5).value, 19.5);
 * ```
 *
 * @param a A number.
 * @param b The number to take away.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const sub: BinaryOperator<number> = operator("sub", (a, b) => toNumber(a) - toNumber(b), {
  skips: "missing",
});

/**
 * {@linkcode sub} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousSub, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousSub(a, 1.5));
 * a.setInstantaneousValue(21);
 * assert.equal(fired.value, 19.5);
 * ```
 */
export const instantaneousSub: typeof sub = instantaneous(sub);

/**
 * `a * b`: multiplies numbers, or repeats text or an array up to a length of ten million.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { mul, Value } from "qth-yarp";
 *
 * assert.equal(mul(new Value(230), 2).value, 460);
 * ```
 *
 * @param a A number, text or an array.
 * @param b A number, or what `a` is to repeat.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const mul: MulOperator = operator("mul", times, { skips: "missing" });

/**
 * {@linkcode mul} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousMul, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousMul(a, 2));
 * a.setInstantaneousValue(230);
 * assert.equal(fired.value, 460);
 * ```
 */
export const instantaneousMul: typeof mul = instantaneous(mul);

/**
 * `a @ b`: the product of matrices (arrays of rows) or vectors (flat arrays).
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { matmul, Value } from "qth-yarp";
 *
 * assert.deepEqual(matmul(new Value([[1, 2], [3, 4]]), [10, 1]).value, [12, 34]);
 * ```
 *
 * @param a A matrix or a vector.
 * @param b One with as many rows as `a` has columns.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const matmul: MatmulOperator = operator("matmul", matrixProduct, { skips: "missing" });

/**
 * {@linkcode matmul} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousMatmul, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[][]>();
 * const fired = makePersistent(instantaneousMatmul(a, [10, 1]));
 * a.setInstantaneousValue([[1, 2], [3, 4]]);
 * assert.deepEqual(fired.value, [12, 34]);
 * ```
 */
export const instantaneousMatmul: typeof matmul = instantaneous(matmul);

/**
 * `a ** b`. A result that overflows or is not real is a reported error.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { pow, Value } from "qth-yarp";
 *
 * assert.equal(pow(new Value(2), 10).value, 1024);
 * ```
 *
 * @param a The base.
 * @param b The exponent.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const pow: BinaryOperator<number> = operator("pow", power, { skips: "missing" });

/**
 * {@linkcode pow} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousPow, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousPow(a, 10));
 * a.setInstantaneousValue(2);
 * assert.equal(fired.value, 1024);
 * ```
 */
export const instantaneousPow: typeof pow = instantaneous(pow);
