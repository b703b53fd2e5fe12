/** A state file's bytes: `{ "version": 1, "value": … }`, written as UTF-8. */

import { messageOf, quote } from "../value/printable.ts";
import { isPlainObject } from "../value/shape.ts";
import { fromTagged, toTagged } from "./tagged.ts";
import { utf16OfJson } from "./utf16.ts";

const VERSION = 1;

/** The file is sound as far as we can tell, but a later release wrote it. */
export class NewerFormatError extends Error {}

/** The bytes that store `content`. The error's text is a clause. */
export function encodeState(content: unknown): Uint8Array {
  const text = JSON.stringify({ version: VERSION, value: toTagged(content) }, null, 2);
  return new TextEncoder().encode(`${text}\n`);
}

function parse(bytes: Uint8Array): unknown {
  let text: string;
  try {
    text = new TextDecoder(utf16OfJson(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new TypeError("it is neither UTF-8 nor UTF-16", { cause });
  }
  if (text.trim() === "") throw new SyntaxError("it is empty");
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new SyntaxError(`it is not JSON (${messageOf(cause)})`, { cause });
  }
}

/** The content that a file stores. The error's text is a clause. */
export function decodeState(bytes: Uint8Array): unknown {
  const state = parse(bytes);
  if (isPlainObject(state)) {
    const { version } = state;
    if (typeof version === "number" && version > VERSION) {
      throw new NewerFormatError(
        `it has format version ${version}, and this qth-yarp reads up to ${VERSION}, so upgrade it`,
      );
    }
    if (version === VERSION && Object.hasOwn(state, "value")) return fromTagged(state.value);
  }
  throw new TypeError(`it should be { "version": ${VERSION}, "value": … }, but is ${quote(state)}`);
}
