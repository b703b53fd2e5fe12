/** How a binding turns payloads into contents and back. */

import { messageOf, quote } from "../value/printable.ts";
import {
  checkSize,
  decodeText,
  encodeText,
  type LargeIntegers,
  nonFiniteNumber,
  parseJson,
  readNumber,
  stringifyJson,
} from "./payload.ts";

/** A codec of your own, for text payloads. To refuse a payload or content, throw. */
export interface TextCodec<T> {
  /** Needed by bindings that read. */
  decode?(text: string): T;
  /** Needed by bindings that write. */
  encode?(content: T): string;
}

/** A codec of your own, for payloads that are not text. */
export interface BinaryCodec<T> {
  /** Needed by bindings that read. */
  decodeBytes?(payload: Uint8Array): T;
  /** Needed by bindings that write. */
  encodeBytes?(content: T): Uint8Array;
}

/**
 * How payloads are spelt: `"json"`, `"text"` as it is, a bare `"number"`, the two words that stand
 * for true and false, such as `{ on: "ON", off: "OFF" }`, or a codec of your own.
 */
export type Codec<T = unknown> =
  | "json"
  | "text"
  | "number"
  | { on: string; off: string }
  | TextCodec<T>
  | BinaryCodec<T>;

/** A codec that works on bytes. Its errors are clauses, to follow the topic's name. */
export interface Wire {
  /** `onRounded` is told the digits of an integer that the content does not hold exactly. */
  decode(payload: Uint8Array, onRounded?: (digits: string) => void): unknown;
  encode(content: unknown): Uint8Array;
}

/** One of our own codecs that reads numbers. */
interface NumberCodec extends TextCodec<unknown> {
  decode(text: string, large?: LargeIntegers): unknown;
}

/** Throws the clause by which a codec refuses a payload or content. */
export function refuse(content: unknown, wanted: string): never {
  throw new TypeError(`${quote(content, 60)} is not ${wanted}`);
}

const json: NumberCodec = {
  decode(text, large) {
    try {
      return parseJson(text, large);
    } catch (cause) {
      if (cause instanceof RangeError || /^\s*[[{"]/.test(text)) throw cause;
      throw new SyntaxError(
        `${messageOf(cause)}; for a device that sends plain text, set the codec option, ` +
          `as in { codec: "text" } or { codec: { on: "ON", off: "OFF" } }`,
        { cause },
      );
    }
  },
  encode: stringifyJson,
};

const text: TextCodec<unknown> = {
  decode: (payload) => payload,
  encode: (content) => typeof content === "string" ? content : refuse(content, "text"),
};

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function isWritable(content: unknown): boolean {
  return typeof content === "bigint" || Number.isFinite(content);
}

const number: NumberCodec = {
  decode(payload, large = {}) {
    const word = payload.trim();
    const content = DECIMAL.test(word) ? readNumber(Number(word), word, large) : undefined;
    if (isWritable(content)) return content;
    return nonFiniteNumber(word) ?? refuse(payload, "a number, such as 21.5");
  },
  encode: (content) => isWritable(content) ? `${content}` : refuse(content, "a finite number"),
};

function onOff({ on, off }: { on: unknown; off: unknown }): TextCodec<unknown> {
  const fold = (word: string): string => word.trim().toLowerCase();
  if (typeof on !== "string" || typeof off !== "string" || fold(on) === fold(off)) {
    throw new TypeError(`The codec ${quote({ on, off })} needs two different words, as text.`);
  }
  return {
    decode(payload) {
      const word = fold(payload);
      if (word === fold(on) || word === fold(off)) return word === fold(on);
      return refuse(payload, `${quote(on)} or ${quote(off)}`);
    },
    encode: (content) =>
      typeof content === "boolean" ? (content ? on : off) : refuse(content, "true or false"),
  };
}

function resolve(codec: Codec): TextCodec<unknown> & BinaryCodec<unknown> {
  if (codec === "json") return json;
  if (codec === "text") return text;
  if (codec === "number") return number;
  if (typeof codec === "object" && codec !== null) return "on" in codec ? onOff(codec) : codec;
  throw new TypeError(
    `The codec must be "json", "text", "number", { on, off } or { decode, encode }, but is ${
      quote(codec)
    }.`,
  );
}

/**
 * Prepares the options `codec` and `bigints`, and checks that the codec has the functions that the
 * binding `needs`.
 */
export function wireFor(
  option: Codec | undefined,
  needs: readonly (keyof Wire)[],
  bigints: boolean = false,
): Wire {
  const codec = resolve(option ?? "json");
  const numberCodec = [json, number].find((own) => own === codec);
  if (typeof bigints !== "boolean") {
    throw new TypeError(`The option bigints must be true or false, but is ${quote(bigints)}.`);
  }
  if (bigints && !numberCodec) {
    throw new TypeError('The option bigints needs the codec "json" or "number".');
  }
  for (const name of needs) {
    if (typeof (codec[`${name}Bytes`] ?? codec[name]) !== "function") {
      throw new TypeError(`The codec ${quote(option)} needs a function named ${name} here.`);
    }
  }
  return {
    decode(payload, onRounded) {
      // Only an event can be empty here, since an empty property is a deletion.
      if (codec === json && payload.length === 0) return null;
      if (numberCodec) return numberCodec.decode(decodeText(payload), { bigints, onRounded });
      if (codec.decodeBytes) return codec.decodeBytes(checkSize(payload));
      return codec.decode!(decodeText(payload));
    },
    encode(content) {
      if (codec.encodeBytes) {
        const bytes = codec.encodeBytes(content);
        // A copy, since the codec may use its buffer again before this one is sent.
        if (bytes instanceof Uint8Array) return checkSize(Uint8Array.from(bytes));
        throw new TypeError(`the codec gave ${quote(bytes)}, not bytes`);
      }
      const encoded = codec.encode!(content);
      if (typeof encoded === "string") return encodeText(encoded);
      throw new TypeError(`the codec gave ${quote(encoded)}, not text`);
    },
  };
}
