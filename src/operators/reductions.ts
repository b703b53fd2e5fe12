/** The builtins that make one result of many items. */

import { extreme } from "./contents/order.ts";
import { total } from "./contents/sequences.ts";
import { instantaneous, operator } from "./define.ts";
import type { ExtremeOperator, TotalOperator } from "./signatures.ts";

/**
 * The least of a collection's items, or of several operands. A last argument may give the options
 * `key` and `default`. One unknown reading makes the result `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { min, Value } from "qth-yarp";
 *
 * assert.equal(min(new Value(40), 25).value, 25);
 * ```
 *
 * @param items A collection, or the first of several operands.
 * @param options `key` gives what an item is ordered by, and `default` is the result for no items.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const min: ExtremeOperator = operator("min", (...operands) => extreme(-1, operands), {
  operands: [1, Infinity],
});

/**
 * {@linkcode min} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousMin, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousMin(a, 25));
 * a.setInstantaneousValue(40);
 * assert.equal(fired.value, 25);
 * ```
 */
export const instantaneousMin: typeof min = instantaneous(min);

/**
 * Like {@linkcode min}, for the greatest.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { max, Value } from "qth-yarp";
 *
 * assert.equal(max(new Value([9, 10, 2])).value, 10);
 * ```
 *
 * @param items A collection, or the first of several operands.
 * @param options `key` gives what an item is ordered by, and `default` is the result for no items.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const max: ExtremeOperator = operator("max", (...operands) => extreme(1, operands), {
  operands: [1, Infinity],
});

/**
 * {@linkcode max} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousMax, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousMax(a));
 * a.setInstantaneousValue([9, 10, 2]);
 * assert.equal(fired.value, 10);
 * ```
 */
export const instantaneousMax: typeof max = instantaneous(max);

/**
 * The total of `items`, added to `start`, which is 0 by default. One unknown reading makes the
 * result `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sum, Value } from "qth-yarp";
 *
 * assert.equal(sum(new Value([60, 40, 5])).value, 105);
 * ```
 *
 * @param items Numbers, or arrays to join.
 * @param start A number, or an array to join them to.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const sum: TotalOperator = operator("sum", total, { operands: [1, 2] });

/**
 * {@linkcode sum} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousSum, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousSum(a));
 * a.setInstantaneousValue([60, 40, 5]);
 * assert.equal(fired.value, 105);
 * ```
 */
export const instantaneousSum: typeof sum = instantaneous(sum);
