/** Conversions to numbers. */

import type { Numeric } from "../value/methods.ts";
import { roundHalfEven, toInteger } from "./contents/numbers.ts";
import { toComplex, toFloat, toInt } from "./contents/parsing.ts";
import { instantaneous, operator } from "./define.ts";
import type {
  IntOperator,
  MakeComplexOperator,
  RoundOperator,
  UnaryOperator,
} from "./signatures.ts";

/**
 * A number without its fraction, or the integer that text spells in `base` (10 by default).
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { int, Value } from "qth-yarp";
 *
 * assert.equal(int(new Value("ff"), 16).value, 255);
 * ```
 *
 * @param a A number or text.
 * @param base From 2 to 36, or 0 to go by a prefix such as `0x`. Only for text.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const int: IntOperator = operator("int", toInt, { operands: [1, 2], skips: "missing" });

/**
 * {@linkcode int} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousInt, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string>();
 * const fired = makePersistent(instantaneousInt(a, 16));
 * a.setInstantaneousValue("ff");
 * assert.equal(fired.value, 255);
 * ```
 */
export const instantaneousInt: typeof int = instantaneous(int);

/**
 * The number that `a` is or spells. Empty text is a reported error, not 0.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { float, Value } from "qth-yarp";
 *
 * assert.equal(float(new Value("21.5")).value, 21.5);
 * ```
 *
 * @param a A number or text.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const float: UnaryOperator<Numeric | string, number> = operator("float", toFloat);

/**
 * {@linkcode float} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousFloat, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string>();
 * const fired = makePersistent(instantaneousFloat(a));
 * a.setInstantaneousValue("21.5");
 * assert.equal(fired.value, 21.5);
 * ```
 */
export const instantaneousFloat: typeof float = instantaneous(float);

/**
 * `{ re, im }`, from a real and an imaginary part, or from text such as `"1+2j"`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { complex, Value } from "qth-yarp";
 *
 * assert.deepEqual(complex(new Value(3), 4).value, { re: 3, im: 4 });
 * ```
 *
 * @param real A number, or text that spells both parts.
 * @param imaginary Default: 0.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const complex: MakeComplexOperator = operator("complex", toComplex, {
  operands: [1, 2],
  skips: "missing",
});

/**
 * {@linkcode complex} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousComplex, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousComplex(a, 4));
 * a.setInstantaneousValue(3);
 * assert.deepEqual(fired.value, { re: 3, im: 4 });
 * ```
 */
export const instantaneousComplex: typeof complex = instantaneous(complex);

/**
 * The nearest number with `digits` decimals, which is 0 by default and may be negative. A half goes
 * to the even neighbour.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { round, Value } from "qth-yarp";
 *
 * assert.equal(round(new Value(2.5)).value, 2);
 * ```
 *
 * @param a A number.
 * @param digits An integer.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const round: RoundOperator = operator("round", roundHalfEven, { operands: [1, 2] });

/**
 * {@linkcode round} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousRound, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousRound(a));
 * a.setInstantaneousValue(2.5);
 * assert.equal(fired.value, 2);
 * ```
 */
export const instantaneousRound: typeof round = instantaneous(round);

/**
 * `a` as an integer. Unlike with `int`, a fraction or text is a reported error.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { index, Value } from "qth-yarp";
 *
 * assert.equal(index(new Value(true)).value, 1);
 * ```
 *
 * @param a An integer or a boolean.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const index: UnaryOperator<Numeric, number> = operator("index", toInteger);

/**
 * {@linkcode index} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousIndex, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<boolean>();
 * const fired = makePersistent(instantaneousIndex(a));
 * a.setInstantaneousValue(true);
 * assert.equal(fired.value, 1);
 * ```
 */
export const instantaneousIndex: typeof index = instantaneous(index);
