/** Conversions to text. */

import type { Numeric } from "../value/methods.ts";
import { fillBraces } from "./contents/format_braces.ts";
import { represent, spell, spellInBase } from "./contents/spelling.ts";
import { instantaneous, operator } from "./define.ts";
import type { StrFormatOperator, UnaryOperator, UniversalOperator } from "./signatures.ts";

/**
 * `a` as text, spelt as in Python but for `true`, `false`, `null` and whole numbers.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { str, Value } from "qth-yarp";
 *
 * assert.equal(str(new Value([1.5, "on", true])).value, "[1.5, 'on', true]");
 * ```
 *
 * @param a Any content.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const str: UniversalOperator<string> = operator("str", spell);

/**
 * {@linkcode str} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousStr, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<unknown[]>();
 * const fired = makePersistent(instantaneousStr(a));
 * a.setInstantaneousValue([1.5, "on", true]);
 * assert.equal(fired.value, "[1.5, 'on', true]");
 * ```
 */
export const instantaneousStr: typeof str = instantaneous(str);

/**
 * Like {@linkcode str}, but text is quoted and escaped.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { repr, Value } from "qth-yarp";
 *
 * assert.equal(repr(new Value("on")).value, "'on'");
 * ```
 *
 * @param a Any content.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const repr: UniversalOperator<string> = operator("repr", represent);

/**
 * {@linkcode repr} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousRepr, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<string>();
 * const fired = makePersistent(instantaneousRepr(a));
 * a.setInstantaneousValue("on");
 * assert.equal(fired.value, "'on'");
 * ```
 */
export const instantaneousRepr: typeof repr = instantaneous(repr);

/**
 * `template.format(...args)`, with Python's format mini-language. Named fields are the keys of the
 * last argument.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { strFormat, Value } from "qth-yarp";
 *
 * assert.equal(strFormat("{:.1f} °C", new Value(19.26)).value, "19.3 °C");
 * ```
 *
 * @param template Text with fields such as `{}` or `{:.1f}`.
 * @param args What fills the fields.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const strFormat: StrFormatOperator = operator("strFormat", fillBraces, {
  operands: [1, Infinity],
});

/**
 * {@linkcode strFormat} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousStrFormat, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousStrFormat("{:.1f} °C", a));
 * a.setInstantaneousValue(19.26);
 * assert.equal(fired.value, "19.3 °C");
 * ```
 */
export const instantaneousStrFormat: typeof strFormat = instantaneous(strFormat);

/**
 * The integer `a` in octal.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { oct, Value } from "qth-yarp";
 *
 * assert.equal(oct(new Value(15)).value, "0o17");
 * ```
 *
 * @param a An integer.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const oct: UnaryOperator<Numeric, string> = operator("oct", (a) => spellInBase(a, 8, "0o"));

/**
 * {@linkcode oct} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousOct, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousOct(a));
 * a.setInstantaneousValue(15);
 * assert.equal(fired.value, "0o17");
 * ```
 */
export const instantaneousOct: typeof oct = instantaneous(oct);

/**
 * The integer `a` in hexadecimal.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { hex, Value } from "qth-yarp";
 *
 * assert.equal(hex(new Value(-255)).value, "-0xff");
 * ```
 *
 * @param a An integer.
 * @throws {TypeError} If the number of operands is wrong. Bad content is reported to `onError`.
 */
export const hex: UnaryOperator<Numeric, string> = operator("hex", (a) => spellInBase(a, 16, "0x"));

/**
 * {@linkcode hex} as an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousHex, makePersistent, Value } from "qth-yarp";
 *
 * const a = new Value<number>();
 * const fired = makePersistent(instantaneousHex(a));
 * a.setInstantaneousValue(-255);
 * assert.equal(fired.value, "-0xff");
 * ```
 */
export const instantaneousHex: typeof hex = instantaneous(hex);
