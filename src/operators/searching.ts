/** Counting and finding the items of text, arrays and objects. */

import type { Collection } from "../value/methods.ts";
import { count, includes, itemsOf, lengthOr, position } from "./contents/collections.ts";
import { instantaneous, operator } from "./define.ts";
import type { LengthHintOperator, SearchOperator, UnaryOperator } from "./signatures.ts";

/**
 * The number of items, keys or code points. It does not copy a window to count it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { len, Value } from "qth-yarp";
 *
 * assert.equal(len(new Value("20 🌡")).value, 4);
 * ```
 *
 * @param items Text, an array, an object or another collection.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const len: UnaryOperator<Collection, number> = operator(
  "len",
  (items) => itemsOf(items).length,
  {
    ofLength: (length) => length,
  },
);

/**
 * {@linkcode len} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousLen, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string>();
 * const fired = makePersistent(instantaneousLen(a));
 * a.setInstantaneousValue("20 🌡");
 * assert.equal(fired.value, 4);
 * ```
 */
export const instantaneousLen: typeof len = instantaneous(len);

/**
 * Like {@linkcode len}, but content that has no length gives `fallback`, which is 0 by default.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { lengthHint, Value } from "qth-yarp";
 *
 * assert.equal(lengthHint(new Value(7)).value, 0);
 * ```
 *
 * @param a Any content.
 * @param fallback An integer.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const lengthHint: LengthHintOperator = operator("lengthHint", lengthOr, {
  operands: [1, 2],
  ofLength: (length) => length,
});

/**
 * {@linkcode lengthHint} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousLengthHint, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousLengthHint(a));
 * a.setInstantaneousValue(7);
 * assert.equal(fired.value, 0);
 * ```
 */
export const instantaneousLengthHint: typeof lengthHint = instantaneous(lengthHint);

/**
 * `item in items`: whether an array has the item, an object the key, or text the piece of text.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { contains, Value } from "qth-yarp";
 *
 * assert.equal(contains(new Value(["hall", "loft"]), "loft").value, true);
 * ```
 *
 * @param items Text, an array, an object or another collection.
 * @param item What to look for.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const contains: SearchOperator<boolean> = operator("contains", includes);

/**
 * {@linkcode contains} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousContains, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string[]>();
 * const fired = makePersistent(instantaneousContains(a, "loft"));
 * a.setInstantaneousValue(["hall", "loft"]);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousContains: typeof contains = instantaneous(contains);

/**
 * How many of `items` equal `item`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { countOf, Value } from "qth-yarp";
 *
 * assert.equal(countOf(new Value(["on", "off", "on"]), "on").value, 2);
 * ```
 *
 * @param items Text, an array, an object or another collection.
 * @param item What to look for.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const countOf: SearchOperator<number> = operator("countOf", count);

/**
 * {@linkcode countOf} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousCountOf, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string[]>();
 * const fired = makePersistent(instantaneousCountOf(a, "on"));
 * a.setInstantaneousValue(["on", "off", "on"]);
 * assert.equal(fired.value, 2);
 * ```
 */
export const instantaneousCountOf: typeof countOf = instantaneous(countOf);

/**
 * The position of the first of `items` that equals `item`. If none does, that is a reported error.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { indexOf, Value } from "qth-yarp";
 *
 * assert.equal(indexOf(new Value(["low", "high"]), "high").value, 1);
 * ```
 *
 * @param items Text, an array, an object or another collection.
 * @param item What to look for.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const indexOf: SearchOperator<number> = operator("indexOf", position);

/**
 * {@linkcode indexOf} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousIndexOf, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string[]>();
 * const fired = makePersistent(instantaneousIndexOf(a, "high"));
 * a.setInstantaneousValue(["low", "high"]);
 * assert.equal(fired.value, 1);
 * ```
 */
export const instantaneousIndexOf: typeof indexOf = instantaneous(indexOf);
