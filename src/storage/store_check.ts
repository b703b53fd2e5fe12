/** Checks an update that comes from a script which is not trusted, before it reaches a store. */

import { quote } from "../value/printable.ts";
import { isPlainObject } from "../value/shape.ts";
import type { Identity, StoredEntries, StoredMemory, StoreUpdate } from "./store.ts";

/** What one update may hold. Text is measured in UTF-16 code units. */
export const UPDATE_LIMITS = {
  /** Of all its text together. */
  characters: 128 * 1024 * 1024,
  /** Of any one text in an identity. It is the longest topic that MQTT allows. */
  identityCharacters: 65_535,
  /** In any one list. */
  items: 1_000_000,
} as const;

function refuse(place: string, wanted: string, given: unknown): never {
  throw new TypeError(
    `Kept state was not saved: ${place} must be ${wanted}, but is ${quote(given)}.`,
  );
}

function refuseSize(what: string, limit: number, unit: string): never {
  throw new RangeError(`Kept state was not saved: ${what} is over the limit of ${limit} ${unit}.`);
}

function object(x: unknown, place: string): Record<string, unknown> {
  return isPlainObject(x) ? x : refuse(place, "an object", x);
}

function whole(x: unknown, place: string, least: number): number {
  if (Number.isSafeInteger(x) && (x as number) >= least) return x as number;
  return refuse(place, `a whole number, ${least} or more`, x);
}

function time(x: unknown, place: string): number {
  return Number.isFinite(x) ? x as number : refuse(place, "a finite number", x);
}

function list<T>(x: unknown, place: string, item: (x: unknown, place: string) => T): T[] {
  if (!Array.isArray(x)) return refuse(place, "an array", x);
  if (x.length > UPDATE_LIMITS.items) refuseSize(place, UPDATE_LIMITS.items, "items");
  return Array.from(x, (each) => item(each, `an item of ${place}`));
}

/**
 * A copy of `given` that has an update's fields and no others. The JSON in `data` is not parsed:
 * only the script that wrote it depends on what it says.
 *
 * @throws {TypeError} If it has the wrong shape. The message names the field.
 * @throws {RangeError} If it is over one of {@linkcode UPDATE_LIMITS}.
 */
export function checkUpdate(given: unknown): StoreUpdate {
  let characters = 0;

  function text(x: unknown, place: string): string {
    if (typeof x !== "string") return refuse(place, "a string", x);
    // Quotes and a comma are counted too, so that empty strings do not come free.
    if ((characters += x.length + 3) <= UPDATE_LIMITS.characters) return x;
    return refuseSize("the update", UPDATE_LIMITS.characters, "characters");
  }

  function label(x: unknown, place: string): string {
    const checked = text(x, place);
    if (checked.length <= UPDATE_LIMITS.identityCharacters) return checked;
    return refuseSize(place, UPDATE_LIMITS.identityCharacters, "characters");
  }

  /** JSON text escapes NULs and lone surrogates, which SQLite would not give back as they were. */
  function data(x: unknown): string {
    const checked = text(x, "data");
    return checked.isWellFormed() && !checked.includes("\0")
      ? checked
      : refuse("data", "JSON text", x);
  }

  function identity(x: unknown): Identity {
    const { kind, inputs, outputs, shape, details, name, line } = object(x, "identity");
    return {
      kind: label(kind, "kind"),
      inputs: list(inputs, "inputs", label),
      outputs: list(outputs, "outputs", label),
      shape: label(shape, "shape"),
      details: label(details, "details"),
      ...name !== undefined && { name: label(name, "name") },
      ...line !== undefined && { line: label(line, "line") },
    };
  }

  function memory(x: unknown, place: string): StoredMemory {
    const fields = object(x, place);
    const since = fields.unclaimedSince;
    return {
      id: whole(fields.id, "id", 1),
      identity: identity(fields.identity),
      data: data(fields.data),
      ...since !== undefined && { unclaimedSince: time(since, "unclaimedSince") },
    };
  }

  function run(x: unknown, place: string): StoredEntries {
    const fields = object(x, place);
    return {
      memory: whole(fields.memory, "memory", 1),
      first: whole(fields.first, "first", 0),
      count: whole(fields.count, "count", 0),
      data: data(fields.data),
    };
  }

  const update = object(given, "the update");
  const { wall, monotonic, clean } = object(update.saved, "saved");
  return {
    saved: {
      wall: time(wall, "wall"),
      monotonic: time(monotonic, "monotonic"),
      clean: typeof clean === "boolean" ? clean : refuse("clean", "true or false", clean),
    },
    remove: list(update.remove, "remove", (id, place) => whole(id, place, 1)),
    put: list(update.put, "put", memory),
    trim: list(update.trim, "trim", (x, place) => {
      const fields = object(x, place);
      return {
        memory: whole(fields.memory, "memory", 1),
        before: whole(fields.before, "before", 0),
      };
    }),
    append: list(update.append, "append", run),
  };
}
