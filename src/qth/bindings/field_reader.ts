/** Finds one field in a device's message, and makes a reading of it. */

import { Fault } from "../../value/fault.ts";
import { isUnknown, NoValue } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { wireFor } from "../codec.ts";
import { encodeText } from "../payload.ts";
import type { Binding } from "./binding.ts";
import { type FieldKind, toBoolean } from "./field.ts";
import { UNMENTIONED } from "./states.ts";

function toNumber(field: unknown): unknown {
  if (typeof field === "bigint" || Number.isFinite(field)) return Number(field);
  try {
    return typeof field === "string" ? wireFor("number", []).decode(encodeText(field)) : undefined;
  } catch {
    return undefined;
  }
}

const KINDS = {
  number: { convert: toNumber, wanted: "a number" },
  boolean: { convert: toBoolean, wanted: "ON, OFF, true, false, 1 or 0" },
};

function find(message: unknown, keys: readonly string[]): unknown {
  let found = message;
  for (const key of keys) {
    if (typeof found !== "object" || found === null || !Object.hasOwn(found, key)) {
      return UNMENTIONED;
    }
    found = (found as Record<string, unknown>)[key];
  }
  return found;
}

/** Takes one field out of messages. */
export interface FieldReader {
  /** Tells it from the readers of other fields, for kept state. */
  readonly part: string;
  /** The reading, `NoValue`, or `UNMENTIONED`. One that does not fit is reported through `binding`. */
  read(message: unknown, topic: string, binding: Binding): unknown;
}

/** Makes the reader for `caller`, and checks its option `as`. */
export function fieldReader(
  caller: string,
  keys: string[],
  as: FieldKind | undefined,
): FieldReader {
  if (as !== undefined && !Object.hasOwn(KINDS, as)) {
    throw new TypeError(
      `The option as of ${caller} must be "number" or "boolean", but is ${quote(as)}.`,
    );
  }
  const part = JSON.stringify([...keys, as ?? null]);
  return {
    part,
    read(message, topic, { core }) {
      const field = find(message, keys);
      const saysUnknown = typeof field === "string" && /^(unknown|unavailable|nan)$/i.test(field);
      if (saysUnknown || isUnknown(field)) return NoValue;
      if (field === UNMENTIONED || as === undefined) return field;
      const reading = KINDS[as].convert(field);
      if (reading !== undefined) return reading;
      const place = keys.length > 0 ? `The field ${quote(keys.join("."))}` : "The payload";
      const text = `${place} of ${quote(topic)} is ${quote(field, 60)}, not ${KINDS[as].wanted}.`;
      core.tally.report(`field ${topic} ${part}`, new Fault("bad-field", text));
      return NoValue;
    },
  };
}
