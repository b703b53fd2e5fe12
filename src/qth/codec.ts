/** How a binding turns payloads into contents and back. */

import { messageOf, quote } from "../value/printable.ts";
import { checkSize, decodeText, encodeText, parseJson, stringifyJson } from "./payload.ts";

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
  decode(payload: Uint8Array): unknown;
  encode(content: unknown): Uint8Array;
}

function refuse(content: unknown, wanted: string): never {
  throw new TypeError(`${quote(content, 60)} is not ${wanted}`);
}

const json: TextCodec<unknown> = {
  decode(text) {
    try {
      return parseJson(text);
    } catch (cause) {
      if (/^\s*[[{"]/.test(text)) throw cause;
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

const number: TextCodec<unknown> = {
  decode(payload) {
    const content = DECIMAL.test(payload.trim()) ? Number(payload) : NaN;
    return Number.isFinite(content) ? content : refuse(payload, "a number, such as 21.5");
  },
  encode: (content) => Number.isFinite(content) ? `${content}` : refuse(content, "a finite number"),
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

/** Prepares a `codec` option, and checks that it has the functions that the binding `needs`. */
export function wireFor(option: Codec | undefined, needs: readonly (keyof Wire)[]): Wire {
  const codec = resolve(option ?? "json");
  for (const name of needs) {
    if (typeof (codec[`${name}Bytes`] ?? codec[name]) !== "function") {
      throw new TypeError(`The codec ${quote(option)} needs a function named ${name} here.`);
    }
  }
  return {
    decode(payload) {
      // Only an event can be empty here, since an empty property is a deletion.
      if (codec === json && payload.length === 0) return null;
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
