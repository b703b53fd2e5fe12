/** Checks the shape of what a script sends. The library's bridge never fails these checks. */

import { MAX_PAYLOAD_BYTES } from "../../src/qth/payload.ts";
import { checkFilter, checkTopic } from "../../src/mqtt/topics.ts";
import { MAX_UPDATE } from "../../src/trace/update.ts";
import { quote } from "../../src/value/printable.ts";
import { MAX_BATCH, MAX_TEXT, MILESTONES, type ScriptRequest } from "./protocol.ts";

/** Returns whether a field is sound, or throws to say why not. */
type FieldCheck = (field: unknown) => boolean;

const oneOf = (...allowed: readonly unknown[]): FieldCheck => (field) => allowed.includes(field);
const optional = (check: FieldCheck): FieldCheck => (field) => field === undefined || check(field);
const matching = (pattern: RegExp): FieldCheck => (field) =>
  typeof field === "string" && pattern.test(field);

const count: FieldCheck = (field) => Number.isSafeInteger(field) && (field as number) >= 0;
const span: FieldCheck = (field) => typeof field === "number" && field >= 0 && field < Infinity;
const date: FieldCheck = (field) => typeof field === "number" && Math.abs(field) <= 8.64e15;
const text: FieldCheck = (field) => typeof field === "string" && field.length <= MAX_TEXT;
const object: FieldCheck = (field) => typeof field === "object" && field !== null;
const flag = oneOf(true, false);
const qos = oneOf(0, 1, 2);
const topic: FieldCheck = (field) => (checkTopic(field), true);

// Shared or resizable memory could change after it was checked, and a view could hide a large buffer.
const payload: FieldCheck = (field) =>
  field instanceof Uint8Array && field.buffer instanceof ArrayBuffer && !field.buffer.resizable &&
  field.length === field.buffer.byteLength && field.length <= MAX_PAYLOAD_BYTES;

/** An object with these fields and no others. */
const having = (fields: Readonly<Record<string, FieldCheck>>): FieldCheck => (field) =>
  object(field) && Object.keys(field!).every((key) => Object.hasOwn(fields, key)) &&
  Object.entries(fields).every(([key, check]) => check(Reflect.get(field!, key)));

const subscription = having({
  filter: (field) => (checkFilter(field), true),
  qos,
  share: optional(matching(/^[^/+#\p{Cc}\p{Cs}]{1,1000}$/u)),
  upkeep: optional(flag),
  retainAsPublished: optional(flag),
});

const will = having({
  willTopic: optional(topic),
  willPayload: optional(matching(/^[^]{0,1000}$/)),
  qos: optional(qos),
});

const FIELDS = new Map<unknown, readonly FieldCheck[]>(Object.entries(
  {
    open: [count, matching(/^[^/+#\p{Cc}\p{Cs}]{1,1009}$/u), object, will],
    module: [text],
    log: [],
    stateFile: [text],
    load: [],
    takeOver: [],
    paused: [],
    save: [object],
    graph: [(field) => typeof field === "string" && field.length <= MAX_UPDATE],
    publish: [count, count, topic, payload, flag, qos, optional(span), flag],
    subscribe: [count, count, subscription],
    unsubscribe: [count, count],
    close: [count],
    print: [oneOf("stdout", "stderr"), text],
    replayed: [date, topic, payload, flag],
    failed: [text],
    exhausted: [],
    alive: [],
    reached: [oneOf(...MILESTONES)],
  } satisfies Record<ScriptRequest[0], FieldCheck[]>,
));

/** Throws unless `batch` is a list of well-formed requests. */
export function checkRequests(batch: unknown): asserts batch is ScriptRequest[] {
  if (!Array.isArray(batch) || batch.length > MAX_BATCH) {
    throw new TypeError(`It is not a list of up to ${MAX_BATCH} requests.`);
  }
  for (const request of batch) {
    const fields = Array.isArray(request) ? FIELDS.get(request[0]) : undefined;
    if (fields?.length !== request?.length - 1 || !fields.every((ok, i) => ok(request[i + 1]))) {
      throw new TypeError(`${quote(request)} is not a request.`);
    }
  }
}
