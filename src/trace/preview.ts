/** Contents as short text. A tracer keeps this and never the content, which may be huge or mutated. */

import { NoValue } from "../value/no_value.ts";
import { printable, quote } from "../value/printable.ts";
import { isPlainObject } from "../value/shape.ts";

const LIMIT = 160;

/** Printable text of at most about `limit` characters. */
export function clip(text: string, limit: number): string {
  const shown = printable(text.slice(0, limit + 1));
  return shown.length > limit ? `${shown.slice(0, limit).toWellFormed()}…` : shown;
}

/** Spells content much as JSON would, and stops soon after `room` characters. */
function spell(content: unknown, room: number): string {
  if (content === NoValue) return "NoValue";
  if (typeof content === "string") return JSON.stringify(content.slice(0, Math.max(room, 0)));
  if (typeof content !== "object" || content === null) {
    return typeof content === "number" || typeof content === "boolean"
      ? `${content}`
      : quote(content, LIMIT);
  }
  if (content instanceof Temporal.ZonedDateTime) {
    return content.toPlainDateTime().toString({ smallestUnit: "second" });
  }
  const isArray = Array.isArray(content);
  if (!isArray && !isPlainObject(content)) return quote(content, LIMIT);
  let text = "";
  for (const key of isArray ? content.keys() : Object.keys(content)) {
    if (text.length >= room) break;
    if (text !== "") text += ",";
    if (!isArray) text += `${spell(key, room - text.length)}:`;
    text += spell((content as Record<string, unknown>)[key], room - text.length - 1);
  }
  return isArray ? `[${text}]` : `{${text}}`;
}

/** One printable line. It costs little however large the content is, and never throws. */
export function preview(content: unknown): string {
  if (typeof content === "number" || typeof content === "boolean") return `${content}`;
  try {
    return clip(spell(content, LIMIT + 1), LIMIT);
  } catch {
    return "(unreadable)"; // A getter or a proxy threw.
  }
}
