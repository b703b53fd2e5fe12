/** Python's ordering, and the builtins that rest on it. */

import { isMissing, isUnknown, NoValue } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { isPlainObject } from "../../value/shape.ts";
import { isTemporal } from "../../value/structural.ts";
import { isTruthy } from "../../value/truthy.ts";
import { itemsOf, toFunction } from "./collections.ts";
import { equal } from "./equality.ts";
import { isQuantity } from "./numbers.ts";
import { refuse, reject, UNKNOWN } from "./refusal.ts";

/** By code point: JavaScript's `<` would put an emoji before U+FFFD. */
function compareText(a: string, b: string): number {
  let i = 0;
  while (i < a.length && a[i] === b[i]) i++;
  return (a.codePointAt(i) ?? -1) - (b.codePointAt(i) ?? -1);
}

/** Negative if `a` comes first, positive if `b` does, and zero for a tie. */
export function compare(a: unknown, b: unknown): number {
  if (isUnknown(a) || isUnknown(b)) throw UNKNOWN;
  if (isQuantity(a) && isQuantity(b)) return a < b ? -1 : a > b ? 1 : 0;
  if (a instanceof Date && b instanceof Date) return compare(a.getTime(), b.getTime());
  if (typeof a === "string" && typeof b === "string") return compareText(a, b);
  if (Array.isArray(a) && Array.isArray(b)) {
    const at = a.findIndex((item, i) => i < b.length && !equal(item, b[i]));
    return at < 0 ? a.length - b.length : compare(a[at], b[at]);
  }
  if (isTemporal(a) && b instanceof a.constructor && "compare" in a.constructor) {
    return (a.constructor.compare as typeof compare)(a, b);
  }
  refuse(`${quote(a, 60)} and ${quote(b, 60)} have no order`);
}

function toOptions(options: unknown, names: string[]): Record<string, unknown> {
  if (!isPlainObject(options)) reject(options, "an object of options");
  const misspelt = Object.keys(options).find((name) => !names.includes(name));
  if (misspelt !== undefined) {
    refuse(`the options are ${names.join(" and ")}, not ${quote(misspelt)}`);
  }
  return options;
}

/** What each item is ordered by. One unknown reading leaves the whole order unknown. */
function ranksOf(items: readonly unknown[], key: unknown): readonly unknown[] {
  if (key === NoValue || items.includes(NoValue)) throw UNKNOWN;
  const ranks = isMissing(key) ? items : items.map((item) => toFunction(key)(item));
  if (ranks.some(isUnknown)) throw UNKNOWN;
  return ranks;
}

/** `sorted(collection, key=…, reverse=…)`. Ties keep their order, in reverse too. */
export function sort(collection: unknown, options: unknown = {}): unknown[] {
  const { key, reverse } = toOptions(options, ["key", "reverse"]);
  if (reverse === NoValue) throw UNKNOWN;
  const items = itemsOf(collection);
  const ranks = ranksOf(items, key);
  const direction = isTruthy(reverse) ? -1 : 1;
  return [...items.keys()].sort((i, j) => direction * compare(ranks[i], ranks[j]))
    .map((i) => items[i]);
}

/** `max(…operands)` for a `direction` of 1, and `min` for -1. The first of a tie wins. */
export function extreme(direction: 1 | -1, operands: unknown[]): unknown {
  const hasOptions = operands.length > 1 && isPlainObject(operands.at(-1));
  const options = hasOptions ? toOptions(operands.at(-1), ["key", "default"]) : {};
  const given = hasOptions ? operands.slice(0, -1) : operands;
  if (given.length > 1 && "default" in options) refuse("a default needs a single collection");
  const items = given.length > 1 ? given : itemsOf(given[0]);
  if (items.length === 0) {
    return options.default !== undefined ? options.default : refuse("there are no items");
  }
  const ranks = ranksOf(items, options.key);
  let best = 0;
  for (let i = 1; i < ranks.length; i++) {
    if (direction * compare(ranks[i], ranks[best]) > 0) best = i;
  }
  return items[best];
}
