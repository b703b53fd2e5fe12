/** `int`, `float` and `complex`, which read text by Python's rules and not by JavaScript's. */

import type { Complex } from "../../value/methods.ts";
import { exactly, isNumeric, toInteger, toNumber } from "./numbers.ts";
import { refuse, reject } from "./refusal.ts";

/** CPython's own limit, there because reading an integer takes quadratic time. */
const MAX_DIGITS = 4300;
const PREFIXES: Record<string, number | undefined> = { "0b": 2, "0o": 8, "0x": 16 };

const UNSIGNED = String.raw`(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?|nan)`;
const FLOAT = new RegExp(`^[+-]?${UNSIGNED}$`);
const IMAGINARY = new RegExp(`^(?:([+-]?${UNSIGNED})(?=[+-]))?([+-]?)(${UNSIGNED})?j$`);

/** Unicode lays out each script's digits in runs of ten, from zero. */
function asciiDigit(digit: string): string {
  const code = digit.codePointAt(0)!;
  let first = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return String((code - first) % 10);
}

function normalise(text: string): string {
  return text.replace(/(?![0-9])\p{Nd}/gu, asciiDigit).replaceAll("\x85", " ").trim().toLowerCase();
}

function withoutSeparators(text: string): string {
  return normalise(text).replace(/(?<=\d)_(?=\d)/g, "");
}

function readFloat(literal: string): number {
  return Number(literal.replace(/inf(inity)?/, "Infinity")) + 0;
}

function readInteger(text: string, base: number): number | undefined {
  const [, sign, body] = /^([+-]?)(.*)$/s.exec(normalise(text))!;
  const announced = PREFIXES[body.slice(0, 2)];
  const radix = base || announced || 10;
  const digits = announced === radix ? body.slice(2).replace(/^_/, "") : body;
  if (digits.length > MAX_DIGITS) refuse(`the text has more than ${MAX_DIGITS} digits`);
  if (!/^[\da-z](_?[\da-z])*$/.test(digits)) return undefined;
  // With no base given, a leading zero might be meant as octal.
  if (base === 0 && /^0[0_]*[1-9]/.test(body)) return undefined;
  let n = 0n;
  for (const character of digits.replaceAll("_", "")) {
    const digit = parseInt(character, 36);
    if (digit >= radix) return undefined;
    n = n * BigInt(radix) + BigInt(digit);
  }
  return exactly(sign === "-" ? -n : n);
}

/** `int(content, base)`. */
export function toInt(content: unknown, base: unknown): number {
  const radix = base === undefined ? 10 : toInteger(base);
  if (radix !== 0 && (radix < 2 || radix > 36)) refuse("the base must be 0, or from 2 to 36");
  if (typeof content === "string") {
    return readInteger(content, radix) ?? reject(content, `an integer in base ${radix}`);
  }
  if (base !== undefined) reject(content, "text, so it has no base");
  const x = toNumber(content);
  return Number.isFinite(x) ? Math.trunc(x) + 0 : reject(x, "finite");
}

/** `float(content)`. */
export function toFloat(content: unknown): number {
  if (typeof content !== "string") return toNumber(content);
  const literal = withoutSeparators(content);
  return FLOAT.test(literal) ? readFloat(literal) : reject(content, "a number");
}

/** `complex(real, imaginary)`. */
export function toComplex(real: unknown, imaginary: unknown): Complex {
  if (isNumeric(real) || imaginary !== undefined) {
    return { re: toNumber(real), im: toNumber(imaginary ?? 0) };
  }
  if (typeof real !== "string") reject(real, "a number or text");
  const literal = withoutSeparators(real).replace(/^\((.*)\)$/s, "$1").trim();
  if (FLOAT.test(literal)) return { re: readFloat(literal), im: 0 };
  const [, re = "0", sign, im = "1"] = IMAGINARY.exec(literal) ?? reject(real, "a complex number");
  return { re: readFloat(re), im: readFloat(sign + im) };
}
