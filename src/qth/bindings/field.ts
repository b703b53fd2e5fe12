/** How paths, payloads and booleans are spelt for the fields of devices. */

import { quote } from "../../value/printable.ts";
import type { BinaryCodec } from "../codec.ts";
import { parseJson } from "../payload.ts";

/** Where a field is: keys joined by dots, as in `"ENERGY.Power"`, or an array of keys. */
export type FieldPath = string | readonly (string | number)[];

/** What a field can be read as. */
export type FieldKind = "number" | "boolean";

/** For payloads that need not be JSON. One that is not, such as a bare `ON`, is taken as text. */
export const JSON_OR_TEXT: BinaryCodec<unknown> = {
  decodeBytes(payload) {
    const text = new TextDecoder().decode(payload);
    try {
      return parseJson(text);
    } catch (thrown) {
      if (/^\s*\{/.test(text)) throw thrown;
      return text;
    }
  },
};

const BOOLEANS = new Map(
  [["on", "off"], ["true", "false"], ["1", "0"]].flatMap(([yes, no]) => [[yes, true], [no, false]]),
);

/** What `ON`, `OFF`, `true`, `false`, 1 or 0 means, in any case. Anything else is undefined. */
export function toBoolean(field: unknown): boolean | undefined {
  return typeof field === "object" ? undefined : BOOLEANS.get(String(field).trim().toLowerCase());
}

/** The keys of the path given to `caller`. */
export function parsePath(path: unknown, caller: string): string[] {
  const keys: unknown = typeof path === "string" ? path.split(".") : path;
  const isKey = (key: unknown): boolean =>
    typeof key === "string" ? key !== "" || keys === path : Number.isInteger(key);
  if (Array.isArray(keys) && keys.every(isKey)) return keys.map(String);
  throw new TypeError(
    `The path of ${caller} must be text such as "ENERGY.Power", an array of keys, ` +
      `or [] for the whole payload, but is ${quote(path)}.`,
  );
}
