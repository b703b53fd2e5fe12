/** One line of a traffic log. docs/recording.md describes the format. */

import { checkSize, NO_BYTES, parseJson } from "../../src/qth/payload.ts";
import { checkTopic } from "../../src/mqtt/topics.ts";
import { printable, quote } from "../../src/value/printable.ts";

/** A message, and when it was seen. */
export interface LogEntry {
  /** Milliseconds since the Unix epoch. */
  readonly time: number;
  readonly topic: string;
  /** Empty and retained, it is a deletion. */
  readonly payload: Uint8Array;
  readonly retain: boolean;
  /** The broker already held it when the recording began, so it is no change. */
  readonly initial?: boolean;
}

/** A line without a `version` key is of version 1. */
const VERSION = 1;
/** Escapes can make text six times as long, so past this size base64 is the safer spelling. */
const MAX_ESCAPED_BYTES = 8 * 1024 * 1024;
const PAYLOAD_KEYS = ["value", "text", "base64", "deleted"];

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function jsonString(text: string): string {
  return printable(JSON.stringify(text));
}

/** Whether text is JSON that can stand in a line exactly as it is. */
function isInlineJson(text: string): boolean {
  if (text !== text.trim() || text !== printable(text)) return false;
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function payloadMember({ payload, retain }: LogEntry): string {
  if (retain && payload.length === 0) return '"deleted":true';
  try {
    const text = decoder.decode(payload);
    if (isInlineJson(text)) return `"value":${text}`;
    if (payload.length <= MAX_ESCAPED_BYTES) return `"text":${jsonString(text)}`;
  } catch {
    // It is not UTF-8.
  }
  return `"base64":"${payload.toBase64()}"`;
}

/** The line for an entry, without its line break. It is safe to show in a terminal. */
export function formatEntry(entry: LogEntry): string {
  const { time, topic, retain, initial } = entry;
  return `{"time":"${new Date(time).toISOString()}","topic":${jsonString(topic)},` +
    `${payloadMember(entry)},"retain":${retain}${initial ? ',"initial":true' : ""}}`;
}

/** The `value` of a line of valid JSON, as it is spelt: parsing would turn `21.50` into `21.5`. */
function sourceOfValue(line: string): string {
  let source = "";
  let depth = 0;
  let start = 0;
  let key: string | undefined;
  for (let i = 0; i < line.length; i++) {
    const character = line[i];
    if (character === '"') {
      const opening = i++;
      while (line[i] !== '"') i += line[i] === "\\" ? 2 : 1;
      key ??= JSON.parse(line.slice(opening, i + 1));
    } else if (depth === 1 && character === ":") {
      start = i + 1;
    } else if (depth === 1 && (character === "," || character === "}")) {
      if (key === "value") source = line.slice(start, i).trim();
      key = undefined;
    } else if (character === "{" || character === "[") depth++;
    else if (character === "}" || character === "]") depth--;
  }
  return source;
}

function refuse(key: string, wanted: string, found: unknown): never {
  const actual = found === undefined ? "missing" : quote(found, 60);
  throw new TypeError(`"${key}" must be ${wanted}, but is ${actual}`);
}

function readTime(time: unknown): number {
  try {
    return Temporal.Instant.from(time as string).epochMilliseconds;
  } catch {
    return refuse("time", 'ISO 8601 with a zone, such as "2026-01-31T18:00:00Z"', time);
  }
}

function readPayload(fields: Record<string, unknown>, line: string): Uint8Array {
  const keys = PAYLOAD_KEYS.filter((key) => key in fields);
  if (keys.length !== 1) {
    throw new TypeError(
      `it needs exactly one of "value", "text", "base64" and "deleted", but has ${keys.length}`,
    );
  }
  const [key] = keys;
  const content = fields[key];
  if (key === "value") return encoder.encode(sourceOfValue(line));
  if (key === "deleted") {
    if (content !== true) refuse(key, "true", content);
    return fields.retain ? NO_BYTES : refuse("retain", "true in a deletion", fields.retain);
  }
  if (typeof content !== "string") return refuse(key, "a string", content);
  if (key === "text") return encoder.encode(content);
  try {
    return Uint8Array.fromBase64(content);
  } catch {
    return refuse(key, "valid base64", content);
  }
}

/** A line's JSON content. A log that Python wrote may have a bare `NaN` as a value. */
export function parseLine(line: string): unknown {
  try {
    // First, since a recorded payload may be nested deeper than `parseJson` allows.
    return JSON.parse(line);
  } catch {
    return parseJson(line.trim());
  }
}

/** Reads a line. The error's text is a clause, to follow the line's number. */
export function parseEntry(line: string): LogEntry {
  const fields = parseLine(line) as Record<string, unknown>;
  if (typeof fields !== "object" || fields === null || Array.isArray(fields)) {
    throw new TypeError(`${quote(line.trim(), 60)} is not a JSON object`);
  }
  const { version = VERSION, time, topic, retain, initial = false } = fields;
  if (version !== VERSION) {
    throw new RangeError(
      `it is of version ${quote(version)}, and this qth-yarp reads only version ${VERSION}`,
    );
  }
  if (typeof topic !== "string") return refuse("topic", "a string", topic);
  checkTopic(topic);
  if (typeof retain !== "boolean") return refuse("retain", "true or false", retain);
  if (typeof initial !== "boolean") return refuse("initial", "true or false", initial);
  if (initial && !retain) refuse("retain", "true in an initial line", retain);
  const payload = checkSize(readPayload(fields, line));
  return { time: readTime(time), topic, payload, retain, initial };
}
