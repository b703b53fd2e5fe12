/** MQTT topics and filters: checking, matching and routing. */

import { quote } from "../value/printable.ts";

const MAX_BYTES = 65_535;
// Mosquitto drops the link of a client that goes past this, or that uses these characters.
const MAX_LEVELS = 200;
const FORBIDDEN = /[\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;

function checkText(text: unknown): asserts text is string {
  if (typeof text !== "string" || text === "") {
    throw new TypeError(
      `A topic must be text that is not empty, such as "house/light", but is ${quote(text)}.`,
    );
  }
  if (text.length > MAX_BYTES / 3 && new TextEncoder().encode(text).length > MAX_BYTES) {
    throw new RangeError(`The topic ${quote(text, 40)} is over MQTT's limit of 65,535 bytes.`);
  }
  if (text.length > MAX_LEVELS && text.split("/").length > MAX_LEVELS) {
    throw new RangeError(`The topic ${quote(text, 40)} is over the limit of 200 levels.`);
  }
  if (FORBIDDEN.test(text)) {
    throw new TypeError(`The topic ${quote(text)} has a control or invalid character: remove it.`);
  }
}

/** Whether a filter can match more than one topic. */
export function hasWildcard(filter: string): boolean {
  return filter.includes("+") || filter.includes("#");
}

/** Throws unless `topic` names exactly one topic. */
export function checkTopic(topic: unknown, advice = "name one topic, without + or #"): void {
  checkText(topic);
  if (hasWildcard(topic)) {
    throw new TypeError(`The topic ${quote(topic)} has a wildcard: ${advice}.`);
  }
}

/** Throws unless `filter` can be subscribed to. */
export function checkFilter(filter: unknown): void {
  checkText(filter);
  const misplaced = filter.split("/").some((level, i, levels) =>
    hasWildcard(level) && level !== "+" && !(level === "#" && i === levels.length - 1)
  );
  if (misplaced) {
    throw new TypeError(
      `The filter ${
        quote(filter)
      } misplaces a wildcard: + must be a whole level, and # the whole last one.`,
    );
  }
  if (filter.startsWith("$share/")) {
    throw new TypeError(
      `The filter ${quote(filter)} names a group: use the share option for that.`,
    );
  }
}

/** Whether `filter` matches `topic`. As in MQTT, a leading wildcard does not match a `$` topic. */
export function matches(filter: string, topic: string): boolean {
  if (topic[0] === "$" && filter[0] !== "$") return false;
  const wanted = filter.split("/");
  const levels = topic.split("/");
  for (let i = 0; i < wanted.length; i++) {
    if (wanted[i] === "#") return true;
    if (i >= levels.length || (wanted[i] !== "+" && wanted[i] !== levels[i])) return false;
  }
  return wanted.length === levels.length;
}

/** Finds what is filed under the filters that match a topic. Exact filters cost one look-up. */
export class Router<T> {
  readonly #exact = new Map<string, Set<T>>();
  readonly #wild = new Map<string, Set<T>>();

  add(filter: string, item: T): void {
    const table = hasWildcard(filter) ? this.#wild : this.#exact;
    table.set(filter, (table.get(filter) ?? new Set<T>()).add(item));
  }

  delete(filter: string, item: T): void {
    const table = hasWildcard(filter) ? this.#wild : this.#exact;
    const items = table.get(filter);
    if (items?.delete(item) && items.size === 0) table.delete(filter);
  }

  match(topic: string): T[] {
    const found = [...this.#exact.get(topic) ?? []];
    for (const [filter, items] of this.#wild) {
      if (matches(filter, topic)) { for (const item of items) found.push(item); }
    }
    return found;
  }
}
