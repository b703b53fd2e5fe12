/** Qth payloads: UTF-8 JSON, read leniently and written strictly. */

import { NoValue } from "../value/no_value.ts";
import { messageOf, quote } from "../value/printable.ts";

/**
 * An empty payload, which is how Qth deletes a property. A low-level callback receives it, and
 * `Client.publish` accepts it. Bindings turn it into `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Client, Empty, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const client = new Client("janitor", "Tidies up.");
 * await client.publish("shed/old", Empty, { retain: true });
 * assert.deepEqual(home.published("shed/old"), [Empty]);
 * ```
 */
export const Empty: unique symbol = Symbol("Empty");

/** The type of {@linkcode Empty}. */
export type Empty = typeof Empty;

/** The largest payload that is read or written. */
export const MAX_PAYLOAD_BYTES: number = 32 * 1024 * 1024;
const MAX_NESTING = 200;

/** The bytes of an empty payload. */
export const NO_BYTES: Uint8Array = new Uint8Array(0);

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true }); // It drops a BOM too.

/** Whether two payloads are the same. */
export function sameBytes(a: Uint8Array, b: Uint8Array | undefined): boolean {
  if (a.length !== b?.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** Returns the payload, unless it is over the limit. */
export function checkSize(payload: Uint8Array): Uint8Array {
  if (payload.length <= MAX_PAYLOAD_BYTES) return payload;
  throw new RangeError(`its ${payload.length} bytes are over the limit of 32 MiB`);
}

/** A payload as text, without a BOM or the NUL that C programs leave at the end. */
export function decodeText(payload: Uint8Array): string {
  let end = checkSize(payload).length;
  while (end > 0 && payload[end - 1] === 0) end--;
  try {
    return decoder.decode(end === payload.length ? payload : payload.subarray(0, end));
  } catch {
    throw new TypeError("it is not valid UTF-8");
  }
}

/** Text as a payload. */
export function encodeText(text: string): Uint8Array {
  return checkSize(encoder.encode(text));
}

function checkNesting(text: string): void {
  let depth = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const character = text[i];
    if (character === '"') inString = !inString;
    else if (inString) i += character === "\\" ? 1 : 0;
    else if (character === "]" || character === "}") depth--;
    else if ((character === "[" || character === "{") && ++depth > MAX_NESTING) {
      throw new RangeError(`it is nested past the limit of ${MAX_NESTING} levels`);
    }
  }
}

/** What to do with an integer past 2^53, where numbers no longer hold every one. */
export interface LargeIntegers {
  /** Read it as a bigint. */
  readonly bigints?: boolean;
  /** Otherwise, is told its digits if reading it, or writing it again, changes them. */
  onRounded?(digits: string): void;
}

/** The words for what is not a finite number: Python's, and those of C's `printf`. */
const NON_FINITE = /NaN|-?(?:nan|NAN|[Ii]nfinity|inf|INF)/;
const ONLY_NON_FINITE = new RegExp(`^(?:${NON_FINITE.source})$`);
const STRING_OR_NON_FINITE = new RegExp(
  String.raw`"[^"\\]*(?:\\.[^"\\]*)*"?|(${NON_FINITE.source})`,
  "gs",
);
/** Rules out nearly every payload at little cost: 2^53 has 16 digits. */
const MAY_HAVE_LARGE_INTEGER = /(?<![\d."])\d{16}/;
/** Making a bigint of many more digits than this would stall the script. */
const MAX_DIGITS = 4300;

/** The number that a word such as `NaN` or `-inf` stands for, or undefined for other text. */
export function nonFiniteNumber(word: string): number | undefined {
  if (!ONLY_NON_FINITE.test(word)) return undefined;
  return /nan/i.test(word) ? NaN : word.startsWith("-") ? -Infinity : Infinity;
}

/** The content for `number`, which was read from the text `source`. */
export function readNumber(number: number, source: string, large: LargeIntegers): number | bigint {
  if (Number.isSafeInteger(number) || !/^[+-]?\d+$/.test(source)) return number;
  if (large.bigints) {
    if (source.length <= MAX_DIGITS) return BigInt(source);
    throw new RangeError(`it has an integer past the limit of ${MAX_DIGITS} digits`);
  }
  const survives = String(number) === source && BigInt(number) === BigInt(source);
  if (!survives) large.onRounded?.(source);
  return number;
}

/** The slow way: bare non-finite words pass through `JSON.parse` as marked strings. */
function parseWithCare(text: string, large: LargeIntegers | undefined): unknown {
  const mark = crypto.randomUUID();
  const marked = text.replace(
    STRING_OR_NON_FINITE,
    (token, bare) => bare ? `"${mark}${bare}"` : token,
  );
  return JSON.parse(marked, (key, content, context?: { source: string }) => {
    if (key.startsWith(mark)) throw new SyntaxError("A key is not quoted.");
    if (large && typeof content === "number") return readNumber(content, context!.source, large);
    const isMarked = typeof content === "string" && content.startsWith(mark);
    return isMarked ? nonFiniteNumber(content.slice(mark.length)) : content;
  });
}

/** Parses JSON as Qth programs write it. The error's text is a clause, such as "it is not JSON". */
export function parseJson(text: string, large?: LargeIntegers): unknown {
  if (text.length > MAX_NESTING) checkNesting(text);
  try {
    if (large && MAY_HAVE_LARGE_INTEGER.test(text)) return parseWithCare(text, large);
    try {
      return JSON.parse(text);
    } catch (error) {
      if (!NON_FINITE.test(text)) throw error;
      return parseWithCare(text, large);
    }
  } catch (cause) {
    if (cause instanceof RangeError) throw cause;
    throw new SyntaxError(`${quote(text, 60)} is not JSON`, { cause });
  }
}

/** A payload's JSON content, or `Empty`. */
export function decodeJson(payload: Uint8Array, large?: LargeIntegers): unknown {
  return payload.length === 0 ? Empty : parseJson(decodeText(payload), large);
}

/** Throws on whatever `JSON.stringify` would drop, or turn into `null` or `{}`. */
function checkJson(content: unknown, path: (string | number)[], ancestors: object[]): void {
  const refuse = (what: string): never => {
    const place = path.length > 0 ? ` at ${quote(path.join("."))}` : "";
    throw new TypeError(`${what}${place} cannot be written as JSON`);
  };
  if (content === null || typeof content === "string" || typeof content === "boolean") return;
  if (typeof content === "bigint" || Number.isFinite(content)) return;
  if (typeof content === "function") return refuse("a function");
  if (typeof content !== "object") return refuse(content === NoValue ? "NoValue" : quote(content));
  if (ancestors.includes(content)) return refuse("a cycle");
  if (ancestors.length >= MAX_NESTING) {
    throw new RangeError(`it is nested past the limit of ${MAX_NESTING} levels`);
  }
  ancestors.push(content);
  if ("toJSON" in content && typeof content.toJSON === "function") {
    if (content instanceof Date && Number.isNaN(content.getTime())) refuse("an invalid Date");
    checkJson(content.toJSON(), path, ancestors);
  } else {
    const type = Object.prototype.toString.call(content).slice(8, -1);
    if (type !== "Object" && type !== "Array") refuse(`an object of type ${type}`);
    for (
      const [key, member] of Array.isArray(content) ? content.entries() : Object.entries(content)
    ) {
      path.push(key);
      checkJson(member, path, ancestors);
      path.pop();
    }
  }
  ancestors.pop();
}

function spellBigint(_key: string, content: unknown): unknown {
  const { rawJSON } = JSON as JSON & { rawJSON(text: string): unknown };
  return typeof content === "bigint" ? rawJSON(String(content)) : content;
}

/** Content as JSON text. The error's text is a clause, such as "NaN cannot be written as JSON". */
export function stringifyJson(content: unknown): string {
  checkJson(content, [], []);
  try {
    return JSON.stringify(content);
  } catch {
    // After the check, only a bigint can be the cause. A replacer would slow every other payload.
    return JSON.stringify(content, spellBigint);
  }
}

/** Content, or `Empty`, as a payload. */
export function encodeJson(content: unknown): Uint8Array {
  return content === Empty ? NO_BYTES : encodeText(stringifyJson(content));
}

function explain(what: string, thrown: unknown): Error {
  return new TypeError(`${what}: ${messageOf(thrown).replace(/\.$/, "")}.`, { cause: thrown });
}

/** The error for a message that could not be decoded. */
export function unreadable(topic: string, thrown: unknown): Error {
  return explain(`Skipped a message on ${quote(topic)}`, thrown);
}

/** The error for content that could not be encoded. */
export function unwritable(topic: string, thrown: unknown): Error {
  return explain(`Nothing was published to ${quote(topic)}`, thrown);
}
