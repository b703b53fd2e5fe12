/** Checks an update. It comes from a sandboxed script, which may send anything in its place. */

import * as v from "valibot";
import { type GraphUpdate, MAX_INPUTS, MAX_SPANS, MAX_UPDATE } from "../../src/trace/update.ts";
import { printable } from "../../src/value/printable.ts";

const text = v.pipe(v.string(), v.maxLength(2000), v.transform(printable));
const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
/** Within what a `Date` can hold. */
const time = v.pipe(v.number(), v.minValue(-8e15), v.maxValue(8e15));
const level = v.nullable(v.pipe(v.number(), v.finite()));

function upTo<T>(
  limit: number,
  member: v.GenericSchema<T>,
): v.GenericSchema<T[]> {
  return v.pipe(v.array(member), v.maxLength(limit));
}

const levels = upTo(MAX_SPANS, level);

const node = v.object({
  id: count,
  role: v.picklist(["reads", "writes", "computes"]),
  name: v.optional(text),
  kind: text,
  line: v.optional(text),
  code: v.optional(text),
  inputs: upTo(MAX_INPUTS, count),
  text,
  state: v.picklist(["known", "unknown", "event"]),
  changedAt: v.optional(time),
  hasTimer: v.optional(v.boolean()),
  dueAt: v.optional(time),
  fault: v.optional(text),
  sparkline: v.optional(
    v.object({
      from: time,
      span: count,
      lows: levels,
      highs: levels,
      last: level,
    }),
  ),
});

const row = v.object({
  depth: v.picklist([0, 1, 2]),
  id: v.optional(count),
  words: text,
  time: v.optional(time),
  line: v.optional(text),
});

const publish = v.object({
  time,
  verb: v.picklist(["set", "send", "delete"]),
  topic: text,
  text,
  id: v.optional(count),
  line: v.optional(text),
  rows: v.array(row),
  contents: v.array(v.tuple([count, text])),
});

const update = v.object({
  run: text,
  time,
  isReplay: v.boolean(),
  nodes: v.array(node),
  gone: v.array(count),
  publishes: v.array(publish),
  nodeCount: count,
  publishCount: count,
});

/** The update, with only the fields that it should have, or undefined if `sent` is not one. */
export function parseUpdate(sent: unknown): GraphUpdate | undefined {
  if (typeof sent !== "string" || sent.length > MAX_UPDATE) return undefined;
  try {
    return v.parse(update, JSON.parse(sent), { abortEarly: true });
  } catch {
    return undefined;
  }
}
