/** How each kind of Home Assistant entity spells its state, and which commands it accepts. */

import { refuse, wireFor } from "../qth/codec.ts";
import { encodeText } from "../qth/payload.ts";
import { quote } from "../value/printable.ts";

/** The payload that shows an entity as unknown. */
export const UNKNOWN_STATE = "None";

/** Home Assistant stores no longer state than this. */
const MAX_STATE_LENGTH = 255;

/** Both functions throw a clause that says what does not fit. */
export interface Spelling<T> {
  decode(text: string): T;
  encode(content: unknown): string;
}

/** The state of a switch or a binary sensor. */
export const ON_OFF: Spelling<boolean> = {
  decode: (text) => text === "ON" || text === "OFF" ? text === "ON" : refuse(text, '"ON" or "OFF"'),
  encode: (content) =>
    typeof content === "boolean" ? (content ? "ON" : "OFF") : refuse(content, "true or false"),
};

/** Reads a button's command. */
export function decodePress(text: string): null {
  return text === "PRESS" ? null : refuse(text, '"PRESS"');
}

/** The state of a number, which must be from `min` to `max`. */
export function numberSpelling(min: number, max: number): Spelling<number> {
  const wire = wireFor("number", ["decode"]);
  const check = (content: unknown): number =>
    typeof content === "number" && content >= min && content <= max
      ? content
      : refuse(content, `a number from ${min} to ${max}`);
  return {
    decode: (text) => check(wire.decode(encodeText(text))),
    encode: (content) => String(check(content)),
  };
}

/** Whether `content` is text that Home Assistant would take for an option of a select. */
export function isChoice(content: unknown): boolean {
  return typeof content === "string" && content !== "" && content.length <= MAX_STATE_LENGTH &&
    content.toLowerCase() !== UNKNOWN_STATE.toLowerCase();
}

/** The state of a select. */
export function choiceSpelling<T extends string>(choices: readonly T[]): Spelling<T> {
  const check = (content: unknown): T =>
    choices.find((choice) => choice === content) ?? refuse(content, `one of ${quote(choices)}`);
  return { decode: check, encode: check };
}

/** Spells the state of a sensor that has a unit, a precision or a state class. */
export function encodeMeasurement(content: unknown): string {
  if (Number.isFinite(content) || typeof content === "bigint") return String(content);
  return refuse(content, "a finite number");
}

/** Spells the state of any other sensor. */
export function encodeReading(content: unknown): string {
  if (typeof content === "number" || typeof content === "bigint") return encodeMeasurement(content);
  if (content instanceof Date) return content.toISOString();
  if (content instanceof Temporal.ZonedDateTime) return String(content.toInstant());
  if (content instanceof Temporal.Instant || content instanceof Temporal.PlainDate) {
    return String(content);
  }
  if (typeof content !== "string" || content.length > MAX_STATE_LENGTH) {
    refuse(content, `a number, a time, or text of up to ${MAX_STATE_LENGTH} characters`);
  }
  // An empty retained payload would delete the state, and leave the old one on the dashboard.
  return content || UNKNOWN_STATE;
}
