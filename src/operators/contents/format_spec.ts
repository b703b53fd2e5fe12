/** Python's format specification mini-language: what follows the colon in `{:>8.1f}`. */

import { quote } from "../../value/printable.ts";
import { isInt, isNumeric, scaled, toInteger, toNumber } from "./numbers.ts";
import { refuse, reject } from "./refusal.ts";
import { spell, spellFloat } from "./spelling.ts";

/** The greatest width or precision. */
const MAX_WIDTH = 10_000;

const SPEC =
  /^(?:(?<fill>.)?(?<align>[<>=^]))?(?<sign>[-+ ])?(?<z>z)?(?<alternate>#)?(?<zero>0)?(?<width>\d+)?(?<grouping>[,_])?(?:\.(?<precision>\d+))?(?<type>[a-zA-Z%])?$/su;
const BASES: Record<string, number | undefined> = { b: 2, o: 8, d: 10, n: 10, x: 16, X: 16 };

/** The parts of a specification, as written. */
type Spec = Partial<
  Record<
    | "fill"
    | "align"
    | "sign"
    | "z"
    | "alternate"
    | "zero"
    | "width"
    | "grouping"
    | "precision"
    | "type",
    string
  >
>;

/** A width or precision, unless it is absurd. */
export function toWidth(written: string | number): number {
  const width = Number(written);
  return width <= MAX_WIDTH ? width : refuse(`a width or precision may be at most ${MAX_WIDTH}`);
}

function pad(lead: string, body: string, spec: Spec, usualAlign: string): string {
  const room = Math.max(0, toWidth(spec.width ?? 0) - [...lead + body].length);
  const fill = spec.fill ?? spec.zero ?? " ";
  const align = spec.align ?? usualAlign;
  if (align === "=") return lead + fill.repeat(room) + body;
  const before = align === ">" ? room : align === "^" ? room >> 1 : 0;
  return fill.repeat(before) + lead + body + fill.repeat(room - before);
}

function group(digits: string, separator: string, size: number, width: number): string {
  // Zeros that fill the width are grouped too, and a separator never comes first.
  const padded = digits.padStart(width - Math.floor((width - 1) / (size + 1)), "0");
  const groups = [];
  for (let end = padded.length; end > 0; end -= size) {
    groups.push(padded.slice(Math.max(0, end - size), end));
  }
  return groups.reverse().join(separator);
}

/** Lays out a number whose magnitude is written as `digits` and then `rest`. */
function layOut(
  negative: boolean,
  prefix: string,
  digits: string,
  rest: string,
  spec: Spec,
): string {
  const lead = (negative ? "-" : spec.sign === "-" ? "" : spec.sign ?? "") + prefix;
  const usualAlign = spec.zero ? "=" : ">";
  if (spec.grouping && digits !== "") {
    const zeroFilled = (spec.fill ?? spec.zero) === "0" && (spec.align ?? usualAlign) === "=";
    const width = zeroFilled ? toWidth(spec.width ?? 0) - lead.length - rest.length : 0;
    const size = (BASES[spec.type ?? "d"] ?? 10) === 10 ? 3 : 4;
    digits = group(digits, spec.grouping, size, Math.max(1, width));
  }
  return pad(lead, digits + rest, spec, usualAlign);
}

function formatText(text: string, spec: Spec): string {
  if (spec.type !== undefined && spec.type !== "s") reject(text, "a number");
  if (spec.sign || spec.z || spec.alternate || spec.grouping || spec.align === "=") {
    refuse(`the text ${quote(text, 60)} cannot take a sign, "z", "#", "=" or a separator`);
  }
  const shown = spec.precision ? [...text].slice(0, Number(spec.precision)).join("") : text;
  return pad("", shown, spec, "<");
}

function formatInteger(n: number, spec: Spec): string {
  const { type = "d" } = spec;
  if (spec.precision || spec.z) refuse(`the format "${type}" takes no precision or "z"`);
  if (type === "c") {
    if (spec.sign || spec.alternate) refuse('the format "c" takes no sign or "#"');
    if (n < 0 || n > 0x10ffff) reject(n, "a code point");
    return layOut(false, "", "", String.fromCodePoint(n), spec);
  }
  const digits = BigInt(Math.abs(n)).toString(BASES[type]);
  const prefix = spec.alternate && BASES[type] !== 10 ? `0${type}` : "";
  return layOut(n < 0, prefix, type === "X" ? digits.toUpperCase() : digits, "", spec);
}

function withPoint(digits: string, decimals: number): string {
  const padded = digits.padStart(decimals + 1, "0");
  const point = padded.length - decimals;
  return `${padded.slice(0, point)}.${padded.slice(point)}`;
}

/** `size` rounded to `count` significant digits, and the power of ten of the first. */
function significant(size: number, count: number): [digits: string, exponent: number] {
  if (size === 0) return ["0".repeat(count), 0];
  // Starting too low gives too many digits, as does rounding 9.99 up to 10.0.
  for (let exponent = Math.floor(Math.log10(size)) - 1;; exponent++) {
    const digits = String(scaled(size, count - 1 - exponent));
    if (digits.length === count) return [digits, exponent];
  }
}

/** Writes a finite magnitude in the format `e`, `f` or `g`, or in that of a float with no type. */
function writeFloat(size: number, type: string, spec: Spec): string {
  const precision = toWidth(spec.precision ?? 6);
  const tidy = (text: string): string => spec.alternate ? text : text.replace(/\.$/, "");
  if (type === "f") return tidy(withPoint(String(scaled(size, precision)), precision));
  if (type === "" && !spec.precision) {
    const shortest = spellFloat(size).replace(/^\d+$/, "$&.0");
    return spec.alternate ? shortest.replace(/^\d(?=e)/, "$&.") : shortest;
  }
  const count = type === "e" ? precision + 1 : Math.max(1, precision);
  const [digits, exponent] = significant(size, count);
  const plain = type !== "e" && exponent >= -4 && exponent < (type === "" ? count - 1 : count);
  let text = withPoint(digits, count - 1 - (plain ? exponent : 0));
  if (type !== "e" && !spec.alternate) text = text.replace(/(?<!0)0+$/, "");
  if (plain) return type === "" ? text.replace(/\.$/, ".0") : tidy(text);
  return `${tidy(text)}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

function formatFloat(x: number, spec: Spec): string {
  const { type = "" } = spec;
  if (!"eEfFgGn%".includes(type)) refuse(`a number has no format "${type}"`);
  const size = Math.abs(type === "%" ? x * 100 : x);
  const style = type === "%" ? "f" : type === "n" ? "g" : type.toLowerCase();
  let text = Number.isFinite(size) ? writeFloat(size, style, spec) : spellFloat(size);
  const negative = x < 0 && !(spec.z && Number(text) === 0);
  if (/[EFG]/.test(type)) text = text.toUpperCase();
  const [, digits, rest] = /^(\d*)(.*)$/.exec(text)!;
  return layOut(negative, "", digits, type === "%" ? `${rest}%` : rest, spec);
}

/** `format(content, written)`. */
export function formatContent(content: unknown, written: string): string {
  if (written === "") return spell(content);
  if (typeof content !== "string" && !isNumeric(content)) {
    reject(content, `text or a number, as the format ${quote(written)} needs`);
  }
  const spec: Spec = SPEC.exec(written)?.groups ?? reject(written, "a format specification");
  const { type = "", grouping } = spec;
  if (grouping && (grouping === "," ? /[bcnoxX]/ : /[cn]/).test(type)) {
    refuse(`the format "${type}" cannot be grouped with "${grouping}"`);
  }
  if (typeof content === "string") return formatText(content, spec);
  if (/[bcdoxX]/.test(type)) return formatInteger(toInteger(content), spec);
  // An int takes no precision, but `{:.3}` must not fail whenever a reading happens to be whole.
  const x = toNumber(content);
  const asInt = isInt(x) && (type === "" || type === "n") && !spec.precision && !spec.z;
  return asInt ? formatInteger(x, spec) : formatFloat(x, spec);
}
