/** The file in which retained messages outlive the broker. docs/broker.md describes the format. */

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { quote } from "../../src/value/printable.ts";

const FORMAT = "qth-yarp retained messages";
const VERSION = 1;
const NEWLINE = 10;

/** The first line of the file. */
export const HEADER: Uint8Array = Buffer.from(
  `${JSON.stringify({ format: FORMAT, version: VERSION })}\n`,
);

function checksum(json: string): string {
  return crc32(json).toString(16).padStart(8, "0");
}

/** The line that sets a topic's payload. An empty payload deletes it. */
export function encodeRecord(topic: string, payload: Uint8Array): Uint8Array {
  const json = JSON.stringify([topic, payload.toBase64()]);
  return Buffer.from(`${checksum(json)} ${json}\n`);
}

function decodeRecord(line: string): [topic: string, payload: Uint8Array] | undefined {
  const json = line.slice(9).trimEnd();
  if (line.slice(0, 8) !== checksum(json)) return undefined;
  try {
    const [topic, base64] = JSON.parse(json);
    return typeof topic === "string" ? [topic, Uint8Array.fromBase64(base64)] : undefined;
  } catch {
    return undefined;
  }
}

function isHeader(line: string, path: string): boolean {
  let header: { format?: unknown; version?: unknown } | null;
  try {
    header = JSON.parse(line);
  } catch {
    return false;
  }
  if (header?.format !== FORMAT) return false;
  if (typeof header.version === "number" && header.version > VERSION) {
    throw new Error(
      `${quote(path, 500)} is of version ${header.version}, and this qth-yarp reads only version ` +
        `${VERSION}: upgrade it, or use another folder.`,
    );
  }
  return header.version === VERSION;
}

/**
 * What a file holds, and how many of its lines are damaged. A last line that was cut off is no
 * damage, since it was never acknowledged. Throws if the file is of a later version.
 */
export function readJournal(
  bytes: Uint8Array,
  path: string,
): { messages: Map<string, Uint8Array>; damaged: number } {
  const decoder = new TextDecoder();
  const messages = new Map<string, Uint8Array>();
  let damaged = 0;
  for (let start = 0; start < bytes.length;) {
    const newline = bytes.indexOf(NEWLINE, start);
    const end = newline < 0 ? bytes.length : newline;
    const line = decoder.decode(bytes.subarray(start, end));
    const record = decodeRecord(line);
    if (record?.[1].length === 0) messages.delete(record[0]);
    else if (record) messages.set(...record);
    else if (start === 0 ? !isHeader(line, path) : newline >= 0 && line.trim() !== "") damaged++;
    start = end + 1;
  }
  return { messages, damaged };
}
