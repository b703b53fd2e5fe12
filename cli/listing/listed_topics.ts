/** Reads registrations and listings. Anyone can publish them, so what is malformed is left out. */

import { decodeText } from "../../src/qth/payload.ts";
import { checkTopic } from "../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import { isPlainObject } from "../../src/value/shape.ts";
import { parseKeepingDigits } from "../shell/json_text.ts";
import { readRetained, type Subscriber } from "./retained.ts";

/** What is said of a topic or directory, spelt as in a listing. Its text may not be printable. */
export interface Entry {
  /** One of Qth's four, `DIRECTORY`, or `RETAINED` for a topic that nobody registered. */
  readonly behaviour: string;
  readonly description: string | null;
  readonly client_id: string | null;
}

/** Entries by topic, or by name within a directory. A name can have several. */
export type Entries = Map<string, Entry[]>;

/** Adds an entry after the others of its key. */
export function addEntry(entries: Entries, key: string, entry: Entry): void {
  const others = entries.get(key);
  if (others) others.push(entry);
  else entries.set(key, [entry]);
}

function objectIn(payload: Uint8Array): Record<string, unknown> | undefined {
  try {
    const content = parseKeepingDigits(decodeText(payload));
    return isPlainObject(content) ? content : undefined;
  } catch {
    return undefined;
  }
}

function entryFrom(content: unknown, owner?: string): Entry | undefined {
  if (!isPlainObject(content) || typeof content.behaviour !== "string") return undefined;
  const text = (field: unknown): string | null => typeof field === "string" ? field : null;
  return {
    ...content,
    behaviour: content.behaviour,
    description: text(content.description),
    client_id: owner ?? text(content.client_id),
  };
}

function isTopic(text: string): boolean {
  try {
    checkTopic(text);
    return true;
  } catch {
    return false;
  }
}

/** The names in a listing, or undefined if the payload is not one. */
export function parseListing(payload: Uint8Array): Entries | undefined {
  const listing = objectIn(payload);
  if (listing === undefined) return undefined;
  const entries: Entries = new Map();
  for (const [name, list] of Object.entries(listing)) {
    if (/[/+#]/.test(name) || !Array.isArray(list)) continue;
    for (const entry of list.map((content) => entryFrom(content))) {
      if (entry) addEntry(entries, name, entry);
    }
  }
  return entries;
}

/**
 * What the connected clients have registered, by topic. This needs no registrar and never lags
 * behind one. A broker that does not let us read registrations counts as having none.
 */
export async function readRegistrations(source: Subscriber): Promise<Entries> {
  const entries: Entries = new Map();
  for (const [at, payload] of await readRetained(source, `${CLIENTS_PREFIX}+`).catch(() => [])) {
    const topics = objectIn(payload)?.topics;
    for (const [topic, content] of isPlainObject(topics) ? Object.entries(topics) : []) {
      const entry = entryFrom(content, at.slice(CLIENTS_PREFIX.length));
      if (entry && entry.behaviour !== "DIRECTORY" && isTopic(topic)) {
        addEntry(entries, topic, entry);
      }
    }
  }
  return entries;
}

/** Whether a registrar is connected. Its listings are no sign of that, since they outlive it. */
export function hasRegistrar(registrations: Entries): boolean {
  return registrations.has(LISTINGS_PREFIX);
}
