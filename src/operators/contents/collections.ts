/** Python's view of containers: text is made of code points, and an object iterates over its keys. */

import { NoValue } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { isPlainObject } from "../../value/shape.ts";
import { isTruthy } from "../../value/truthy.ts";
import { equal } from "./equality.ts";
import { toInteger } from "./numbers.ts";
import { refuse, reject, UNKNOWN } from "./refusal.ts";

const COLLECTION = "text, an array or an object";

/** The items that iterating over `content` gives, or undefined if it has none to give. */
function tryItems(content: unknown): readonly unknown[] | undefined {
  if (Array.isArray(content)) return content;
  if (isPlainObject(content)) return Object.keys(content);
  if (content instanceof Map) return [...content.keys()];
  // Not any iterable: a generator would be used up by its first reader, or might never end.
  const listed = typeof content === "string" || content instanceof Set ||
    (ArrayBuffer.isView(content) && Symbol.iterator in content);
  return listed ? [...content as Iterable<unknown>] : undefined;
}

/** The items, characters or keys of `content`. */
export function itemsOf(content: unknown): readonly unknown[] {
  return tryItems(content) ?? reject(content, COLLECTION);
}

/** `content`, which must be a function. */
export function toFunction(content: unknown): (...args: unknown[]) => unknown {
  return typeof content === "function" ? content as () => unknown : reject(content, "a function");
}

/** `operator.length_hint(content, fallback)`. */
export function lengthOr(content: unknown, fallback: unknown = 0): number {
  const otherwise = toInteger(fallback);
  return tryItems(content)?.length ?? otherwise;
}

/** `bool(content)`. A failed sensor's NaN is neither true nor false. */
export function truthOf(content: unknown): boolean {
  if (Number.isNaN(content)) throw UNKNOWN;
  return isTruthy(content);
}

/** Whether some item's truth is `wanted`. One that is decides it, whatever others are unknown. */
export function someAre(wanted: boolean, collection: unknown): boolean {
  const items = itemsOf(collection).map((item) => Number.isNaN(item) ? NoValue : item);
  return someItem(items, (item) => isTruthy(item) === wanted);
}

function someItem(collection: unknown, test: (item: unknown) => boolean): boolean {
  const items = itemsOf(collection);
  if (items.some((item) => item !== NoValue && test(item))) return true;
  if (items.includes(NoValue)) throw UNKNOWN;
  return false;
}

/** `item in collection`. */
export function includes(collection: unknown, item: unknown): boolean {
  if (typeof collection === "string") {
    return collection.includes(typeof item === "string" ? item : reject(item, "text"));
  }
  if (!isPlainObject(collection)) return someItem(collection, (each) => equal(each, item));
  if (Array.isArray(item) || isPlainObject(item)) reject(item, "a key");
  return typeof item === "string" && Object.hasOwn(collection, item);
}

/** `operator.countOf(collection, item)`. */
export function count(collection: unknown, item: unknown): number {
  return itemsOf(collection).filter((each) => equal(each, item)).length;
}

/** `operator.indexOf(collection, item)`. */
export function position(collection: unknown, item: unknown): number {
  const at = itemsOf(collection).findIndex((each) => equal(each, item));
  return at >= 0 ? at : refuse(`${quote(item, 60)} is not among the items`);
}

function rowsOf(columns: (readonly unknown[])[]): unknown[][] {
  const length = columns.length === 0 ? 0 : Math.min(...columns.map((column) => column.length));
  return Array.from({ length }, (_, i) => columns.map((column) => column[i]));
}

/** `zip(…collections, strict=…)`. */
export function zipItems(...operands: unknown[]): unknown[][] {
  const last = operands.at(-1);
  const hasOptions = isPlainObject(last) && typeof last.strict === "boolean" &&
    Object.keys(last).length === 1;
  const columns = (hasOptions ? operands.slice(0, -1) : operands).map(itemsOf);
  if (hasOptions && last.strict && columns.some(({ length }) => length !== columns[0].length)) {
    refuse("the lengths differ");
  }
  return rowsOf(columns);
}

/** `map(f, …collections)`. `f` does not run on `NoValue`, which stays in its place. */
export function mapItems(f: unknown, ...collections: unknown[]): unknown[] {
  const apply = toFunction(f);
  return rowsOf(collections.map(itemsOf))
    .map((row) => row.includes(NoValue) ? NoValue : apply(...row));
}
