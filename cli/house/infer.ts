/** Works out the shape of payloads from samples, and keeps none of their contents. */

import {
  addField,
  type PayloadShape,
  shapeWith,
  widen,
} from "../../src/devices/topic_description.ts";
import { isPlainObject } from "../../src/value/shape.ts";

/** What lies deeper than this is `unknown`. */
const MAX_DEPTH = 8;
/** An object with more keys than this is a table, and its keys are data. */
const MAX_FIELDS = 200;

/** Dates, addresses, ids and sentences are contents, even when they stand as keys. */
const DATA_KEY = /^[+-]?\d|^([\da-f]{2}[:-]){3}|[\da-f]{12}|@.+\.|^.{65}/is;

/** The shapes that have been found to be tables. */
const tables = new WeakSet<PayloadShape>();

/** Turns the fields of a table into entries. Once a table, an object stays one. */
function foldTables(shape: PayloadShape): void {
  if (shape.fields && (shape.fields.size > MAX_FIELDS || tables.has(shape))) {
    tables.add(shape);
    for (const field of shape.fields.values()) widen(shape.entries ??= shapeWith(), field.shape);
    shape.fields.clear();
  }
  for (const field of shape.fields?.values() ?? []) foldTables(field.shape);
  for (const part of [shape.items, shape.entries]) if (part) foldTables(part);
}

function shapeOfSample(content: unknown, isWhole: boolean, depth: number): PayloadShape {
  if (content === null) return shapeWith(["null"]);
  const type = typeof content;
  if (type === "boolean" || type === "number" || type === "string") return shapeWith([type]);
  if (depth === MAX_DEPTH) return shapeWith(["unknown"]);
  const shape = shapeWith();
  if (Array.isArray(content)) {
    shape.items = shapeWith();
    for (const item of content) absorb(shape.items, item, isWhole, depth + 1);
  } else if (isPlainObject(content)) {
    shape.fields = new Map();
    const keys = Object.keys(content);
    for (const key of keys) {
      if (keys.length > MAX_FIELDS || DATA_KEY.test(key)) {
        absorb(shape.entries ??= shapeWith(), content[key], isWhole, depth + 1);
      } else {
        const member = shapeOfSample(content[key], isWhole, depth + 1);
        addField(shape, key, { shape: member, optional: !isWhole });
      }
    }
  }
  return shape;
}

/**
 * Widens `shape` to allow a sample. If `isWhole`, as a retained message is, a field that every
 * sample has is required. Otherwise the sample may be a part of the state, and all are optional.
 */
export function absorb(shape: PayloadShape, content: unknown, isWhole: boolean, depth = 0): void {
  widen(shape, shapeOfSample(content, isWhole, depth));
  foldTables(shape);
}
