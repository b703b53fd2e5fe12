/** Reads a traffic log as a stream, however an editor or a shell saved it. */

import { Buffer } from "node:buffer";
import { utf16OfJson } from "../../src/storage/utf16.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import { type LogEntry, parseEntry, parseLine } from "./entry.ts";

/** Room for the largest payload in base64. */
const MAX_LINE_BYTES = 64 * 1024 * 1024;
const NEWLINE = 10;
const RETURN = 13;

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true }); // It drops a BOM too.

/** An entry, and the number of its line. */
export interface NumberedEntry extends LogEntry {
  readonly line: number;
}

/** What {@linkcode readLog} tells its caller on the way. */
export interface ReadLogOptions {
  /** Told how many bytes have been taken from the source so far. */
  onProgress?(bytes: number): void;
  /** Told, in a sentence, that the last line was cut off and has been left out. */
  onCutOff?(notice: string): void;
}

async function* asUtf8(
  source: AsyncIterable<Uint8Array>,
  onProgress: ReadLogOptions["onProgress"],
): AsyncGenerator<Uint8Array> {
  let head: Uint8Array | undefined = new Uint8Array(0);
  let utf16: TextDecoder | undefined;
  let taken = 0;
  const unify = unifyingBreaks();
  for await (let chunk of source) {
    taken += chunk.length;
    onProgress?.(taken);
    if (head) {
      chunk = head = Buffer.concat([head, chunk]);
      if (head.length < 2) continue;
      const encoding = utf16OfJson(head);
      if (encoding) utf16 = new TextDecoder(encoding);
      head = undefined;
    }
    yield unify(utf16 ? encoder.encode(utf16.decode(chunk, { stream: true })) : chunk);
  }
  if (head) yield head;
}

/** Makes a function that turns CRLF and CR into LF, even where a CRLF spans two chunks. */
function unifyingBreaks(): (chunk: Uint8Array) => Uint8Array {
  let previous: number | undefined;
  return (chunk) => {
    if (previous !== RETURN && !chunk.includes(RETURN)) return chunk;
    const unified = new Uint8Array(chunk.length);
    let length = 0;
    for (const byte of chunk) {
      if (byte === RETURN) unified[length++] = NEWLINE;
      else if (byte !== NEWLINE || previous !== RETURN) unified[length++] = byte;
      previous = byte;
    }
    return unified.subarray(0, length);
  };
}

function decodeLine(parts: Uint8Array[]): string {
  try {
    return decoder.decode(parts.length === 1 ? parts[0] : Buffer.concat(parts));
  } catch {
    throw new TypeError("it is not valid UTF-8, so save the log as UTF-8");
  }
}

/** Whether a last line without a line break is the start of an entry, and no more than that. */
function isCutOff(bytes: Uint8Array): boolean {
  const text = new TextDecoder().decode(bytes);
  try {
    parseLine(text);
    return false;
  } catch {
    // After a power cut, a file may end in NULs.
    return /^\s*[{\0]/.test(text);
  }
}

/**
 * The entries of a log, in the order of its lines. `name` stands for the log in messages. A bad line
 * throws an error that gives its number, after the entries before it have been yielded.
 */
export async function* readLog(
  source: AsyncIterable<Uint8Array>,
  name: string,
  { onProgress, onCutOff }: ReadLogOptions = {},
): AsyncGenerator<NumberedEntry> {
  let line = 1;
  let parts: Uint8Array[] = [];
  let length = 0;

  function fail(cause: unknown): never {
    const problem = messageOf(cause).replace(/^(A|The) /, (word) => word.toLowerCase());
    throw new Error(`Line ${line} of ${quote(name)} is bad: ${problem.replace(/\.$/, "")}.`, {
      cause,
    });
  }

  function parse(): NumberedEntry | undefined {
    try {
      const text = decodeLine(parts);
      return text.trim() === "" ? undefined : { ...parseEntry(text), line };
    } catch (thrown) {
      return fail(thrown);
    }
  }

  for await (const chunk of asUtf8(source, onProgress)) {
    for (let start = 0; start < chunk.length;) {
      const end = chunk.indexOf(NEWLINE, start);
      const part = chunk.subarray(start, end < 0 ? undefined : end);
      parts.push(part);
      length += part.length;
      if (length > MAX_LINE_BYTES) fail("it is over the limit of 64 MiB");
      if (end < 0) break;
      const entry = parse();
      if (entry) yield entry;
      [parts, length, start] = [[], 0, end + 1];
      line++;
    }
  }
  if (isCutOff(Buffer.concat(parts))) {
    return onCutOff?.(`Line ${line} of ${quote(name)}, the last, is cut off and was left out.`);
  }
  const entry = parse();
  if (entry) yield entry;
}
