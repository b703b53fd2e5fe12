/** Indexing, slicing and attributes. A key from the network reaches data, never a prototype. */

import { isMissing, NoValue } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { isPlainObject } from "../../value/shape.ts";
import { itemsOf } from "./collections.ts";
import { toInteger } from "./numbers.ts";
import { refuse, reject, UNKNOWN } from "./refusal.ts";
import { isSequence } from "./sequences.ts";

function sequenceOf(content: unknown, wanted: string): readonly unknown[] {
  return isSequence(content) || ArrayBuffer.isView(content)
    ? itemsOf(content)
    : reject(content, wanted);
}

/** `collection[key]`. */
export function itemAt(collection: unknown, key: unknown): unknown {
  if (collection instanceof Map) {
    if (collection.has(key)) return collection.get(key);
  } else if (isPlainObject(collection)) {
    if (typeof key !== "string") reject(key, "text, as an object's keys are");
    if (Object.hasOwn(collection, key)) return collection[key];
  } else {
    const items = sequenceOf(collection, "text, an array or a plain object");
    const index = toInteger(key);
    if (index >= -items.length && index < items.length) return items.at(index);
    refuse(`index ${index} is out of range for a length of ${items.length}`);
  }
  if (isMissing(key)) throw UNKNOWN;
  refuse(`there is no key ${quote(key, 60)}`);
}

/** `sequence[start:stop:step]`. */
export function sliceOf(sequence: unknown, start: unknown, stop: unknown, step: unknown): unknown {
  const items = sequenceOf(sequence, "text or an array");
  const stride = toInteger(step ?? 1);
  if (stride === 0) refuse("the step is zero");
  // Going backwards, the ends are the last item and the place before the first.
  const [low, high] = stride > 0 ? [0, items.length] : [-1, items.length - 1];
  const place = (bound: unknown, otherwise: number): number => {
    if (isMissing(bound)) return otherwise;
    const index = toInteger(bound);
    return Math.max(low, Math.min(high, index < 0 ? index + items.length : index));
  };
  const first = place(start, stride > 0 ? low : high);
  const length = Math.ceil((place(stop, stride > 0 ? high : low) - first) / stride);
  const picked = Array.from({ length }, (_, i) => items[first + i * stride]);
  return typeof sequence === "string" ? picked.join("") : picked;
}

/** Own keys, and what a class provides, such as a date's `hour`; not what every object inherits. */
function hasAttribute(object: object, name: string): boolean {
  if (Object.hasOwn(object, name)) return true;
  if (name === "constructor" || typeof object === "function") return false;
  for (let holder = object; !isPlainObject(holder);) {
    holder = Object.getPrototypeOf(holder);
    if (Object.hasOwn(holder, name)) return true;
  }
  return false;
}

/** `getattr(content, name, fallback)`. A method comes bound, ready for `call`. */
export function attributeOf(content: unknown, name: unknown, fallback?: unknown): unknown {
  if (content === NoValue) throw UNKNOWN;
  if (typeof name !== "string") reject(name, "text, as a name must be");
  const object = Object(content);
  if (hasAttribute(object, name)) {
    const member = object[name];
    return typeof member === "function" ? member.bind(content) : member;
  }
  if (fallback !== undefined) return fallback;
  if (isMissing(content)) throw UNKNOWN;
  refuse(`there is no attribute ${quote(name, 60)}`);
}
