/** Checks the shape of what a script's thread sends. The library's bridge never fails these checks. */

import { MAX_PAYLOAD_BYTES } from "../../src/qth/payload.ts";
import { checkFilter, checkTopic } from "../../src/mqtt/topics.ts";
import { quote } from "../../src/value/printable.ts";
import { MAX_BATCH, MAX_TEXT, MILESTONES, type Request } from "./protocol.ts";

/** Returns whether a field is sound, or throws to say why not. */
type Check = (field: unknown) => boolean;

const oneOf = (...allowed: readonly unknown[]): Check => (field) => allowed.includes(field);
const optional = (check: Check): Check => (field) => field === undefined || check(field);
const matching = (pattern: RegExp): Check => (field) =>
  typeof field === "string" && pattern.test(field);

const count: Check = (field) => Number.isSafeInteger(field) && (field as number) >= 0;
const span: Check = (field) => typeof field === "number" && field >= 0 && field < Infinity;
const date: Check = (field) => typeof field === "number" && Math.abs(field) <= 8.64e15;
const text: Check = (field) => typeof field === "string" && field.length <= MAX_TEXT;
const object: Check = (field) => typeof field === "object" && field !== null;
const flag = oneOf(true, false);
const qos = oneOf(0, 1, 2);
const topic: Check = (field) => (checkTopic(field), true);

// Shared or resizable memory could change after it was checked, and a view could hide a large buffer.
const payload: Check = (field) =>
  field instanceof Uint8Array && field.buffer instanceof ArrayBuffer && !field.buffer.resizable &&
  field.length === field.buffer.byteLength && field.length <= MAX_PAYLOAD_BYTES;

const SUBSCRIPTION: Readonly<Record<string, Check>> = {
  filter: (field) => (checkFilter(field), true),
  qos,
  share: optional(matching(/^[^/+#\p{Cc}\p{Cs}]{1,1000}$/u)),
  upkeep: optional(flag),
  retainAsPublished: optional(flag),
};

const subscription: Check = (field) =>
  object(field) && Object.keys(field!).every((key) => Object.hasOwn(SUBSCRIPTION, key)) &&
  Object.entries(SUBSCRIPTION).every(([key, check]) => check(Reflect.get(field!, key)));

const FIELDS = new Map<unknown, readonly Check[]>(Object.entries(
  {
    open: [count, matching(/^[^/+#\p{Cc}\p{Cs}]{1,1009}$/u), object],
    module: [text],
    log: [],
    state: [text],
    publish: [count, count, topic, payload, flag, qos, optional(span), flag],
    subscribe: [count, count, subscription],
    unsubscribe: [count, count],
    close: [count],
    print: [oneOf("stdout", "stderr"), text],
    replayed: [date, topic, payload, flag],
    failed: [text],
    exhausted: [],
    reached: [oneOf(...MILESTONES)],
  } satisfies Record<Request[0], Check[]>,
));

/** Throws unless `batch` is a list of well-formed requests. */
export function checkRequests(batch: unknown): asserts batch is Request[] {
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
