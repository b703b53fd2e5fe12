/** `template % content`: templates such as `"%5.1f"`, put in terms of format specifications. */

import { isPlainObject } from "../../value/shape.ts";
import { formatContent, toWidth } from "./format_spec.ts";
import { itemAt } from "./members.ts";
import { toInteger, toNumber } from "./numbers.ts";
import { toInt } from "./parsing.ts";
import { refuse, reject } from "./refusal.ts";
import { CONVERSIONS } from "./spelling.ts";

const FIELD = /%(?:\(([^()]*)\))?([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?[hlL]?(.?)/gsu;

function toCharacter(content: unknown): string {
  if (typeof content !== "string") return formatContent(toInteger(content), "c");
  return [...content].length === 1 ? content : reject(content, "one character");
}

function convert(
  content: unknown,
  type: string,
  flags: string,
  width: number,
  precision?: number,
): string {
  const left = flags.includes("-");
  const align = (text: string): string => formatContent(text, `${left ? "<" : ">"}${width || ""}`);
  if (type === "c") return align(toCharacter(content));
  const toText = CONVERSIONS.get(type);
  if (toText) return align([...toText(content)].slice(0, precision).join(""));

  const sign = flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const alternate = flags.includes("#") ? "#" : "";
  const filled = flags.includes("0") && !left ? width : 0;
  if (/[eEfFgG]/.test(type)) {
    const spec = `${sign}${alternate}0${filled}.${precision ?? 6}${type}`;
    return align(formatContent(toNumber(content), spec));
  }
  const decimal = /[diu]/.test(type);
  const n = decimal ? toInt(toNumber(content), undefined) : toInteger(content);
  const prefixed = decimal ? "" : alternate;
  // An integer's precision is its least number of digits, which excludes the sign and the prefix.
  const lead = (sign || n < 0 ? 1 : 0) + (prefixed ? 2 : 0);
  const least = Math.max(filled, lead + (precision ?? 0));
  return align(formatContent(n, `${sign}${prefixed}0${least}${decimal ? ".0f" : type}`));
}

/** `template % operand`. An array stands for a tuple when the template takes several arguments. */
export function fillPercents(template: string, operand: unknown): string {
  const wanted = [...template.matchAll(FIELD)].filter(([field]) => field !== "%%")
    .flatMap((field) => [field, ...field.slice(3, 5).filter((part) => part === "*")]).length;
  const spread = Array.isArray(operand) && wanted > 1;
  const waiting = spread ? operand.toReversed() : [operand];
  const next = (): unknown =>
    waiting.length > 0 ? waiting.pop() : refuse("there are too few arguments");
  const size = (written: string): number => written === "*" ? toInteger(next()) : Number(written);

  const text = template.replace(FIELD, (field, key, flags, width, precision, type) => {
    if (field === "%%") return "%";
    if (!/[acdeEfFgGiorsuxX]/.test(type)) reject(field, "a conversion");
    const room = size(width);
    const digits = precision === undefined ? undefined : toWidth(Math.max(0, size(precision)));
    if (key !== undefined) waiting.length = 0;
    const content = key === undefined ? next() : itemAt(operand, key);
    return convert(content, type, room < 0 ? `${flags}-` : flags, toWidth(Math.abs(room)), digits);
  });
  const mayGoUnused = !spread && (Array.isArray(operand) || isPlainObject(operand));
  return waiting.length === 0 || mayGoUnused ? text : refuse("there are too many arguments");
}
