/** Splits a stream into lines, however an editor or another system saved them. */

import { Buffer } from "node:buffer";
import { MAX_PAYLOAD_BYTES } from "../src/qth/payload.ts";
import { utf16ByMark } from "../src/storage/utf16.ts";
import { UsageError } from "./command.ts";

const LF = 10;
const CR = 13;
const BOM = Buffer.from("\ufeff");

/** A line that is not blank, without its ending. */
export interface InputLine {
  readonly number: number;
  readonly bytes: Uint8Array;
}

function utf16Of(head: Uint8Array, isJson: boolean): string | undefined {
  // JSON starts with an ASCII character, so there a NUL is as good as a byte-order mark.
  if (isJson && head[1] === 0) return "utf-16le";
  if (isJson && head[0] === 0) return "utf-16be";
  return utf16ByMark(head);
}

/** Turns UTF-16 into UTF-8, and leaves all else as it is. */
async function* transcode(
  input: AsyncIterable<Uint8Array>,
  isJson: boolean,
): AsyncGenerator<Uint8Array> {
  let head: Uint8Array | undefined = new Uint8Array();
  let decoder: TextDecoder | undefined;
  const recode = (chunk?: Uint8Array): Uint8Array => {
    try {
      return Buffer.from(decoder!.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw new UsageError("Standard input begins as UTF-16, but is not valid UTF-16.");
    }
  };
  for await (let chunk of input) {
    if (head) {
      chunk = head = Buffer.concat([head, chunk]);
      if (head.length < 2) continue;
      const encoding = utf16Of(head, isJson);
      if (encoding) decoder = new TextDecoder(encoding, { fatal: true });
      head = undefined;
    }
    yield decoder ? recode(chunk) : chunk;
  }
  if (decoder) yield recode();
  if (head) yield head;
}

/** Each line as soon as it is complete. It reads no further than it is asked to. */
export async function* inputLines(
  input: AsyncIterable<Uint8Array>,
  isJson: boolean,
): AsyncGenerator<InputLine> {
  let parts: Uint8Array[] = [];
  let length = 0;
  let number = 1;
  let previous = 0;
  const add = (part: Uint8Array): void => {
    parts.push(part);
    if ((length += part.length) <= MAX_PAYLOAD_BYTES) return;
    throw new UsageError(`Line ${number} of standard input is over the limit of 32 MiB.`);
  };
  const finish = (): InputLine[] => {
    const whole = Buffer.concat(parts);
    // Files joined by `cat` each bring their own mark.
    const bytes = BOM.equals(whole.subarray(0, 3)) ? whole.subarray(3) : whole;
    [parts, length] = [[], 0];
    const line = { number: number++, bytes };
    return bytes.every((byte) => byte === 32 || byte === 9) ? [] : [line];
  };
  for await (const chunk of transcode(input, isJson)) {
    let start = 0;
    for (let i = 0; i < chunk.length; previous = chunk[i++]) {
      if (chunk[i] !== LF && chunk[i] !== CR) continue;
      if (chunk[i] === CR || previous !== CR) {
        add(chunk.subarray(start, i));
        yield* finish();
      }
      start = i + 1;
    }
    add(chunk.subarray(start));
  }
  yield* finish();
}
