/** Quotients and remainders. Division by zero is a reported error. */

import { fillPercents } from "./contents/format_percent.ts";
import { divide, divideWhole } from "./contents/numbers.ts";
import { instantaneous, operator } from "./define.ts";
import type { BinaryOperator, ModOperator } from "./signatures.ts";

/**
 * `a / b`. Division by zero is a reported error.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { truediv, Value } from "qth-yarp";
 *
 * assert.equal(truediv(new Value(1500), 1000).value, 1.5);
 * ```
 *
 * @param a The dividend.
 * @param b The divisor.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const truediv: BinaryOperator<number> = operator("truediv", divide, { skips: "missing" });

/**
 * {@linkcode truediv} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousTruediv, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousTruediv(a, 1000));
 * a.setInstantaneousValue(1500);
 * assert.equal(fired.value, 1.5);
 * ```
 */
export const instantaneousTruediv: typeof truediv = instantaneous(truediv);

/**
 * `a // b`: the quotient, rounded down.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { floordiv, Value } from "qth-yarp";
 *
 * assert.equal(floordiv(new Value(-7), 2).value, -4);
 * ```
 *
 * @param a The dividend.
 * @param b The divisor.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const floordiv: BinaryOperator<number> = operator(
  "floordiv",
  (a, b) => divideWhole(a, b)[0],
  {
    skips: "missing",
  },
);

/**
 * {@linkcode floordiv} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousFloordiv, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousFloordiv(a, 2));
 * a.setInstantaneousValue(-7);
 * assert.equal(fired.value, -4);
 * ```
 */
export const instantaneousFloordiv: typeof floordiv = instantaneous(floordiv);

/**
 * `a % b`: the remainder, which has the sign of `b`, unlike JavaScript's. If `a` is text, it is a
 * template such as `"%.1f"`, and `b` fills it.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { mod, Value } from "qth-yarp";
 *
 * assert.equal(mod(new Value(-1), 24).value, 23);
 * ```
 *
 * @param a The dividend, or a template.
 * @param b The divisor, or what fills the template.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const mod: ModOperator = operator(
  "mod",
  (a: unknown, b) => typeof a === "string" ? fillPercents(a, b) : divideWhole(a, b)[1],
  { skips: "missing" },
);

/**
 * {@linkcode mod} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousMod, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousMod(a, 24));
 * a.setInstantaneousValue(-1);
 * assert.equal(fired.value, 23);
 * ```
 */
export const instantaneousMod: typeof mod = instantaneous(mod);

/**
 * `[a // b, a % b]`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { divmod, Value } from "qth-yarp";
 *
 * assert.deepEqual(divmod(new Value(135), 60).value, [2, 15]);
 * ```
 *
 * @param a The dividend.
 * @param b The divisor.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const divmod: BinaryOperator<[number, number]> = operator("divmod", divideWhole, {
  skips: "missing",
});

/**
 * {@linkcode divmod} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousDivmod, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousDivmod(a, 60));
 * a.setInstantaneousValue(135);
 * assert.deepEqual(fired.value, [2, 15]);
 * ```
 */
export const instantaneousDivmod: typeof divmod = instantaneous(divmod);
