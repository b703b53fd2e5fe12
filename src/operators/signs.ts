/** The operators on a number's sign. */

import type { Numeric } from "../value/methods.ts";
import { toNumber } from "./contents/numbers.ts";
import { instantaneous, operator } from "./define.ts";
import type { UnaryOperator } from "./signatures.ts";

/**
 * `-a`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { neg, Value } from "qth-yarp";
 *
 * assert.equal(neg(new Value(5)).value, -5);
 * ```
 *
 * @param a A number.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const neg: UnaryOperator<Numeric, number> = operator("neg", (a) => 0 - toNumber(a));

/**
 * {@linkcode neg} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousNeg, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousNeg(a));
 * a.setInstantaneousValue(5);
 * assert.equal(fired.value, -5);
 * ```
 */
export const instantaneousNeg: typeof neg = instantaneous(neg);

/**
 * `+a`: a number as it is, and a boolean as 0 or 1.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { pos, Value } from "qth-yarp";
 *
 * assert.equal(pos(new Value(true)).value, 1);
 * ```
 *
 * @param a A number.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const pos: UnaryOperator<Numeric, number> = operator("pos", toNumber);

/**
 * {@linkcode pos} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousPos, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<boolean>();
 * const fired = makePersistent(instantaneousPos(a));
 * a.setInstantaneousValue(true);
 * assert.equal(fired.value, 1);
 * ```
 */
export const instantaneousPos: typeof pos = instantaneous(pos);

/**
 * The absolute value of `a`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { abs, Value } from "qth-yarp";
 *
 * assert.equal(abs(new Value(-2.5)).value, 2.5);
 * ```
 *
 * @param a A number.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const abs: UnaryOperator<Numeric, number> = operator("abs", (a) => Math.abs(toNumber(a)));

/**
 * {@linkcode abs} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousAbs, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousAbs(a));
 * a.setInstantaneousValue(-2.5);
 * assert.equal(fired.value, 2.5);
 * ```
 */
export const instantaneousAbs: typeof abs = instantaneous(abs);
