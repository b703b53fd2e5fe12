/** Reads registrations and listings. Anyone can publish them, so what is malformed is left out. */

import { itemsOf, membersOf, objectOf } from "../../src/qth/json_members.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import { decodeText, parseJson } from "../../src/qth/payload.ts";
import { parseRegistration } from "../../src/qth/registration.ts";
import { isPlainObject } from "../../src/value/shape.ts";
import { IncompleteReadError, readRetained, type WatchSource } from "./retained.ts";

/** What is said of a topic or directory, spelt as in a listing. Its text may not be printable. */
export interface ListedEntry {
  /** One of Qth's four, `DIRECTORY`, or `RETAINED` for a topic that nobody registered. */
  readonly behaviour: string;
  readonly description: string | null;
  readonly client_id: string | null;
  /** The whole entry as its client or the registrar wrote it, if one did. */
  readonly json?: string;
}

/** Entries by topic, or by name within a directory. A name can have several. */
export type ListedEntries = Map<string, ListedEntry[]>;

/** Adds an entry after the others of its key. */
export function addEntry(entries: ListedEntries, key: string, entry: ListedEntry): void {
  const others = entries.get(key);
  if (others) others.push(entry);
  else entries.set(key, [entry]);
}

/** The JSON of an entry in a listing: what the client wrote, and who the client is. */
export function withClientId(json: string, clientId: string): string {
  return objectOf(membersOf(json).set("client_id", JSON.stringify(clientId)));
}

/** The JSON of each entry of a listing, by name, or undefined if the payload is not a listing. */
function splitListing(payload: Uint8Array): Map<string, string[]> | undefined {
  let json: string;
  try {
    if (!isPlainObject(parseJson(json = decodeText(payload)))) return undefined;
  } catch {
    return undefined;
  }
  const lists = [...membersOf(json)].filter(([name, list]) =>
    !/[/+#]/.test(name) && list[0] === "["
  );
  return new Map(lists.map(([name, list]) => [name, itemsOf(list)]));
}

/** The names in a listing, or undefined if the payload is not one. */
export function parseListing(payload: Uint8Array): ListedEntries | undefined {
  const listing = splitListing(payload);
  if (listing === undefined) return undefined;
  const entries: ListedEntries = new Map();
  const text = (field: unknown): string | null => typeof field === "string" ? field : null;
  for (const [name, list] of listing) {
    for (const json of list) {
      const { behaviour, description, client_id } = Object(parseJson(json));
      if (typeof behaviour !== "string") continue;
      addEntry(entries, name, {
        behaviour,
        description: text(description),
        client_id: text(client_id),
        json,
      });
    }
  }
  return entries;
}

/**
 * What the connected clients have registered, by topic. This needs no registrar and never lags
 * behind one. A broker that does not let us read registrations counts as having none, but one
 * that gives only some of them makes it reject with {@linkcode IncompleteReadError}.
 */
export async function readRegistrations(source: WatchSource): Promise<ListedEntries> {
  const entries: ListedEntries = new Map();
  const retained = await readRetained(source, `${CLIENTS_PREFIX}+`)
    .catch((thrown) => thrown instanceof IncompleteReadError ? Promise.reject(thrown) : []);
  for (const [at, payload] of retained) {
    const client_id = at.slice(CLIENTS_PREFIX.length);
    try {
      for (const [topic, entry] of parseRegistration(payload, () => {}).topics) {
        const { behaviour, description } = entry;
        const json = withClientId(entry.json, client_id);
        addEntry(entries, topic, { behaviour, description, client_id, json });
      }
    } catch {
      // The registrar is the one to complain of it.
    }
  }
  return entries;
}

/** Whether a registrar is connected. Its listings are no sign of that, since they outlive it. */
export function hasRegistrar(registrations: ListedEntries): boolean {
  return registrations.has(LISTINGS_PREFIX);
}
