/** `str` and `repr`: Python's spelling, but for `true`, `false` and `null`. */

import { NoValue } from "../../value/no_value.ts";
import { isPlainObject } from "../../value/shape.ts";
import { isInt, toInteger } from "./numbers.ts";
import { UNKNOWN } from "./refusal.ts";

const ESCAPES: Record<string, string | undefined> = {
  "\\": "\\\\",
  "'": "\\'",
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
};

function escape(character: string): string {
  const code = character.codePointAt(0)!;
  const [mark, width] = code < 0x100 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
  return ESCAPES[character] ?? `\\${mark}${code.toString(16).padStart(width, "0")}`;
}

function quoteText(text: string): string {
  const escaped = text.replace(/(?! )[\\\p{C}\p{Z}]/gu, escape);
  if (text.includes("'") && !text.includes('"')) return `"${escaped}"`;
  return `'${escaped.replaceAll("'", escape)}'`;
}

/** The shortest digits that give `x` back. Python turns to an exponent sooner than JavaScript. */
export function spellFloat(x: number): string {
  if (!Number.isFinite(x)) return Number.isNaN(x) ? "nan" : x < 0 ? "-inf" : "inf";
  const size = Math.abs(x);
  if (size === 0 || (size >= 1e-4 && size < 1e16)) return String(x);
  return x.toExponential().replace(/(?<=e[+-])\d$/, "0$&");
}

/** `repr(content)`. It gives up on meeting `NoValue`, which must not reach a display as a word. */
export function represent(content: unknown): string {
  if (content === NoValue) throw UNKNOWN;
  if (typeof content === "string") return quoteText(content);
  if (typeof content === "number") {
    return isInt(content) ? String(BigInt(content)) : spellFloat(content);
  }
  if (Array.isArray(content)) return `[${content.map(represent).join(", ")}]`;
  if (content instanceof Set) return `{${[...content].map(represent).join(", ")}}`;
  if (content instanceof Map || isPlainObject(content)) {
    const entries = content instanceof Map ? [...content] : Object.entries(content);
    return `{${entries.map((entry) => entry.map(represent).join(": ")).join(", ")}}`;
  }
  return content instanceof Date ? content.toISOString() : String(content);
}

/** `str(content)`. */
export function spell(content: unknown): string {
  return typeof content === "string" ? content : represent(content);
}

/** What the conversions `s`, `r` and `a` of a template do. */
export const CONVERSIONS: ReadonlyMap<string, (content: unknown) => string> = new Map([
  ["s", spell],
  ["r", represent],
  ["a", (content) => represent(content).replace(/\P{ASCII}/gu, escape)],
]);

/** `hex(content)` and `oct(content)`. */
export function spellInBase(content: unknown, base: number, prefix: string): string {
  const n = typeof content === "bigint" ? content : BigInt(toInteger(content));
  return n < 0 ? `-${prefix}${(-n).toString(base)}` : `${prefix}${n.toString(base)}`;
}
