/** The builtins that make one sequence of others. */

import type { Sequence } from "../value/methods.ts";
import { mapItems, zipItems } from "./contents/collections.ts";
import { sort } from "./contents/order.ts";
import { join } from "./contents/sequences.ts";
import { instantaneous, operator } from "./define.ts";
import type {
  JoiningOperator,
  MapItemsOperator,
  SortedOperator,
  ZipOperator,
} from "./signatures.ts";

/**
 * Joins two texts or two arrays. Unlike `add`, it refuses numbers.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { concat, Value } from "qth-yarp";
 *
 * assert.deepEqual(concat(new Value([1]), [2, 3]).value, [1, 2, 3]);
 * ```
 *
 * @param a Text or an array.
 * @param b One of the same kind.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const concat: JoiningOperator<Sequence> = operator("concat", join, { skips: "missing" });

/**
 * {@linkcode concat} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousConcat, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousConcat(a, [2, 3]));
 * a.setInstantaneousValue([1]);
 * assert.deepEqual(fired.value, [1, 2, 3]);
 * ```
 */
export const instantaneousConcat: typeof concat = instantaneous(concat);

/**
 * An array of `items` in order, numbers by size. The options are `key` and `reverse`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sorted, Value } from "qth-yarp";
 *
 * assert.deepEqual(sorted(new Value([10, 9, 100])).value, [9, 10, 100]);
 * ```
 *
 * @param items Text, an array, an object or another collection.
 * @param options `key` gives what an item is ordered by, and `reverse` puts the greatest first.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const sorted: SortedOperator = operator("sorted", sort, { operands: [1, 2] });

/**
 * {@linkcode sorted} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousSorted, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousSorted(a));
 * a.setInstantaneousValue([10, 9, 100]);
 * assert.deepEqual(fired.value, [9, 10, 100]);
 * ```
 */
export const instantaneousSorted: typeof sorted = instantaneous(sorted);

/**
 * An array of `f` applied to each item of a collection, or to the items of several side by side. It
 * has no method form: `v.map(f)` applies `f` to the whole content.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { map, Value } from "qth-yarp";
 *
 * assert.deepEqual(map((n) => n * 10, new Value([1, 2])).value, [10, 20]);
 * ```
 *
 * @param f Gets one item of each collection, and no index.
 * @param collections One or more.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const map: MapItemsOperator = operator("map", mapItems, { operands: [2, Infinity] });

/**
 * {@linkcode map} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousMap, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousMap((n) => n * 10, a));
 * a.setInstantaneousValue([1, 2]);
 * assert.deepEqual(fired.value, [10, 20]);
 * ```
 */
export const instantaneousMap: typeof map = instantaneous(map);

/**
 * The items of several collections side by side, as far as the shortest goes. With a last argument
 * of `{ strict: true }`, unequal lengths are a reported error.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Value, zip } from "qth-yarp";
 *
 * assert.deepEqual(zip(new Value(["hall", "loft"]), [19, 16]).value, [["hall", 19], ["loft", 16]]);
 * ```
 *
 * @param collections Any number of them, and then perhaps the options.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const zip: ZipOperator = operator("zip", zipItems, { operands: [0, Infinity] });

/**
 * {@linkcode zip} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousZip, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string[]>();
 * const fired = makePersistent(instantaneousZip(a, [19, 16]));
 * a.setInstantaneousValue(["hall", "loft"]);
 * assert.deepEqual(fired.value, [["hall", 19], ["loft", 16]]);
 * ```
 */
export const instantaneousZip: typeof zip = instantaneous(zip);
