/** Truth as Python has it: `null`, `false`, zero and whatever is empty are false. */

import type { Collection } from "../value/methods.ts";
import { someAre, truthOf } from "./contents/collections.ts";
import { instantaneous, operator } from "./define.ts";
import type { UnaryOperator, UniversalOperator } from "./signatures.ts";

/**
 * Whether `a` is true. `null`, `false`, zero and empty texts, arrays and objects are not.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { bool, Value } from "qth-yarp";
 *
 * assert.equal(bool(new Value<number[]>([])).value, false);
 * ```
 *
 * @param a Any content.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const bool: UniversalOperator<boolean> = operator("bool", truthOf, { ofLength: truthOf });

/**
 * {@linkcode bool} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousBool, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousBool(a));
 * a.setInstantaneousValue([]);
 * assert.equal(fired.value, false);
 * ```
 */
export const instantaneousBool: typeof bool = instantaneous(bool);

/**
 * Another name for {@linkcode bool}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { truth, Value } from "qth-yarp";
 *
 * assert.equal(truth(new Value("off")).value, true);
 * ```
 *
 * @param a Any content.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const truth: UniversalOperator<boolean> = operator("truth", truthOf, { ofLength: truthOf });

/**
 * {@linkcode truth} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousTruth, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string>();
 * const fired = makePersistent(instantaneousTruth(a));
 * a.setInstantaneousValue("off");
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousTruth: typeof truth = instantaneous(truth);

/**
 * `not a`: the opposite of {@linkcode bool}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { not, Value } from "qth-yarp";
 *
 * assert.equal(not(new Value(false)).value, true);
 * ```
 *
 * @param a Any content.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const not: UniversalOperator<boolean> = operator("not", (a) => !truthOf(a), {
  ofLength: (length) => length === 0,
});

/**
 * {@linkcode not} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousNot, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<boolean>();
 * const fired = makePersistent(instantaneousNot(a));
 * a.setInstantaneousValue(false);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousNot: typeof not = instantaneous(not);

/**
 * Whether any of `items` is true. One that is decides it, even if others are `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { any, Value } from "qth-yarp";
 *
 * assert.equal(any(new Value([false, true])).value, true);
 * ```
 *
 * @param items Text, an array, an object or another collection.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const any: UnaryOperator<Collection, boolean> = operator(
  "any",
  (items) => someAre(true, items),
);

/**
 * {@linkcode any} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousAny, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<boolean[]>();
 * const fired = makePersistent(instantaneousAny(a));
 * a.setInstantaneousValue([false, true]);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousAny: typeof any = instantaneous(any);

/**
 * Whether all of `items` are true. One that is not decides it, even if others are `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { all, Value } from "qth-yarp";
 *
 * assert.equal(all(new Value([1, 0])).value, false);
 * ```
 *
 * @param items Text, an array, an object or another collection.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const all: UnaryOperator<Collection, boolean> = operator(
  "all",
  (items) => !someAre(false, items),
);

/**
 * {@linkcode all} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousAll, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousAll(a));
 * a.setInstantaneousValue([1, 0]);
 * assert.equal(fired.value, false);
 * ```
 */
export const instantaneousAll: typeof all = instantaneous(all);
