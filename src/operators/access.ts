/** Indexing, slicing, attributes and calls. */

import { toFunction } from "./contents/collections.ts";
import { attributeOf, itemAt, sliceOf } from "./contents/members.ts";
import { instantaneous, operator } from "./define.ts";
import type {
  CallOperator,
  GetattrOperator,
  GetitemOperator,
  SliceOperator,
} from "./signatures.ts";

/**
 * `items[key]`. A negative index counts from the end. A key that is not there is a reported error.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getitem, Value } from "qth-yarp";
 *
 * assert.equal(getitem(new Value([18, 19, 21]), -1).value, 21);
 * ```
 *
 * @param items Text, an array, an object or a Map.
 * @param key An index or a key.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const getitem: GetitemOperator = operator("getitem", itemAt);

/**
 * {@linkcode getitem} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousGetitem, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousGetitem(a, -1));
 * a.setInstantaneousValue([18, 19, 21]);
 * assert.equal(fired.value, 21);
 * ```
 */
export const instantaneousGetitem: typeof getitem = instantaneous(getitem);

/**
 * `items[start:stop:step]`, of text or an array. Leave a bound out, or give `null`, to go to that
 * end.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { slice, Value } from "qth-yarp";
 *
 * assert.equal(slice(new Value("kitchen"), 0, -4).value, "kit");
 * ```
 *
 * @param items Text or an array.
 * @param start The first index.
 * @param stop The index to stop before.
 * @param step Any integer but 0. Default: 1.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const slice: SliceOperator = operator("slice", sliceOf, { operands: [1, 4] });

/**
 * {@linkcode slice} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousSlice, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string>();
 * const fired = makePersistent(instantaneousSlice(a, 0, -4));
 * a.setInstantaneousValue("kitchen");
 * assert.equal(fired.value, "kit");
 * ```
 */
export const instantaneousSlice: typeof slice = instantaneous(slice);

/**
 * `object.name`: a key of an object, or a property or bound method of anything else. If it is not
 * there, the result is `fallback` (which may be `NoValue`), or else a reported error.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getattr, Value } from "qth-yarp";
 *
 * assert.equal(getattr(new Value({ battery: 80 }), "battery").value, 80);
 * ```
 *
 * @param object Any content.
 * @param name The key or property.
 * @param fallback The result if it is not there.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const getattr: GetattrOperator = operator("getattr", attributeOf, {
  operands: [2, 3],
  skips: "nothing",
});

/**
 * {@linkcode getattr} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousGetattr, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<{ battery: number }>();
 * const fired = makePersistent(instantaneousGetattr(a, "battery"));
 * a.setInstantaneousValue({ battery: 80 });
 * assert.equal(fired.value, 80);
 * ```
 */
export const instantaneousGetattr: typeof getattr = instantaneous(getattr);

/**
 * `f(...args)`, called again whenever `f` or an argument changes. It should have no side effects.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { call, Value } from "qth-yarp";
 *
 * assert.equal(call(new Value(Math.sqrt), 9).value, 3);
 * ```
 *
 * @param f A function.
 * @param args Its arguments.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const call: CallOperator = operator("call", (f, ...args) => toFunction(f)(...args), {
  operands: [1, Infinity],
});

/**
 * {@linkcode call} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousCall, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<(x: number) => number>();
 * const fired = makePersistent(instantaneousCall(a, 9));
 * a.setInstantaneousValue(Math.sqrt);
 * assert.equal(fired.value, 3);
 * ```
 */
export const instantaneousCall: typeof call = instantaneous(call);
