/** Tests of equality and identity. */

import { identical } from "../value/structural.ts";
import { equal } from "./contents/equality.ts";
import { instantaneous, operator } from "./define.ts";
import type { EqualityOperator } from "./signatures.ts";

/**
 * `a == b`: structural equality, in which `true` equals 1 and the order of keys does not count.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { eq, Value } from "qth-yarp";
 *
 * assert.equal(eq(new Value([1, 2]), [1, 2]).value, true);
 * ```
 *
 * @param a Any content.
 * @param b The content to compare it with.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const eq: EqualityOperator = operator("eq", equal);

/**
 * {@linkcode eq} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousEq, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number[]>();
 * const fired = makePersistent(instantaneousEq(a, [1, 2]));
 * a.setInstantaneousValue([1, 2]);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousEq: typeof eq = instantaneous(eq);

/**
 * `a != b`: the opposite of {@linkcode eq}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { ne, Value } from "qth-yarp";
 *
 * assert.equal(ne(new Value("home"), "away").value, true);
 * ```
 *
 * @param a Any content.
 * @param b The content to compare it with.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const ne: EqualityOperator = operator("ne", (a, b) => !equal(a, b));

/**
 * {@linkcode ne} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousNe, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string>();
 * const fired = makePersistent(instantaneousNe(a, "away"));
 * a.setInstantaneousValue("home");
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousNe: typeof ne = instantaneous(ne);

/**
 * `a is b`: whether the contents are the same object or the same primitive. `NoValue` is compared
 * like any content, so `is(a, NoValue)` tells whether `a` is missing.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { is, Value } from "qth-yarp";
 *
 * assert.equal(is(new Value(null), null).value, true);
 * ```
 *
 * @param a Any content.
 * @param b The content to compare it with.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const is: EqualityOperator = operator("is", identical, { skips: "nothing" });

/**
 * {@linkcode is} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousIs, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<null>();
 * const fired = makePersistent(instantaneousIs(a, null));
 * a.setInstantaneousValue(null);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousIs: typeof is = instantaneous(is);

/**
 * `a is not b`: the opposite of {@linkcode is}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { isNot, Value } from "qth-yarp";
 *
 * assert.equal(isNot(new Value(0), false).value, true);
 * ```
 *
 * @param a Any content.
 * @param b The content to compare it with.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const isNot: EqualityOperator = operator("isNot", (a, b) => !identical(a, b), {
  skips: "nothing",
});

/**
 * {@linkcode isNot} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousIsNot, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousIsNot(a, false));
 * a.setInstantaneousValue(0);
 * assert.equal(fired.value, true);
 * ```
 */
export const instantaneousIsNot: typeof isNot = instantaneous(isNot);
