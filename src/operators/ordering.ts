/** Comparisons of numbers, texts, arrays, dates and Temporal values. */

import { compare } from "./contents/order.ts";
import { instantaneous, operator } from "./define.ts";
import type { ComparisonOperator } from "./signatures.ts";

/**
 * `a < b`. An unknown reading gives `NoValue`, and is never taken for 0.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { lt, Value } from "qth-yarp";
 *
 * assert.equal(lt(new Value(16), 18).value, true);
 * ```
 *
 * @param a A number, text, an array, a Date or a Temporal value.
 * @param b One of the same kind.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const lt: ComparisonOperator = operator("lt", (a, b) => compare(a, b) < 0, {
  skips: "missing",
});

/**
 * {@linkcode lt} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousLt, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousLt(a, 18));
 * a.setInstantaneousValue(16);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousLt: typeof lt = instantaneous(lt);

/**
 * `a <= b`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { le, Value } from "qth-yarp";
 *
 * assert.equal(le(new Value(18), 18).value, true);
 * ```
 *
 * @param a A number, text, an array, a Date or a Temporal value.
 * @param b One of the same kind.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const le: ComparisonOperator = operator("le", (a, b) => compare(a, b) <= 0, {
  skips: "missing",
});

/**
 * {@linkcode le} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousLe, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousLe(a, 18));
 * a.setInstantaneousValue(18);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousLe: typeof le = instantaneous(le);

/**
 * `a >= b`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { ge, Value } from "qth-yarp";
 *
 * assert.equal(ge(new Value("07:30"), "08:00").value, false);
 * ```
 *
 * @param a A number, text, an array, a Date or a Temporal value.
 * @param b One of the same kind.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const ge: ComparisonOperator = operator("ge", (a, b) => compare(a, b) >= 0, {
  skips: "missing",
});

/**
 * {@linkcode ge} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousGe, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string>();
 * const fired = makePersistent(instantaneousGe(a, "08:00"));
 * a.setInstantaneousValue("07:30");
 * assert.equal(fired.value, false);
 * ```
 */
export const instantaneousGe: typeof ge = instantaneous(ge);

/**
 * `a > b`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { gt, Value } from "qth-yarp";
 *
 * assert.equal(gt(new Value([1, 10]), [1, 9]).value, true);
 * ```
 *
 * @param a A number, text, an array, a Date or a Temporal value.
 * @param b One of the same kind.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const gt: ComparisonOperator = operator("gt", (a, b) => compare(a, b) > 0, {
  skips: "missing",
});

/**
 * {@linkcode gt} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousGt, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousGt(a, [1, 9]));
 * a.setInstantaneousValue([1, 10]);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousGt: typeof gt = instantaneous(gt);
