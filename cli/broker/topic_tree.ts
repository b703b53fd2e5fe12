/** The tree of registered topics, and the listing of each directory in it. */

import { decodeJson } from "../../src/qth/payload.ts";
import { type ParsedEntry, parseEntry } from "../../src/qth/registration.ts";
import { isPlainObject } from "../../src/value/shape.ts";
import { SUBDIRECTORY } from "../listing/directory.ts";
import { parseListing, withClientId } from "../listing/listed_topics.ts";
import { checkListable, type ClientTopics } from "./client_topics.ts";

/** Each name in a directory, and the entry of each client that registers it. */
type DirectoryNames = Map<string, Map<string, ParsedEntry>>;

/** A topic's directory, which is empty or ends in a slash, and its base name. */
function split(topic: string): [path: string, name: string] {
  const start = topic.lastIndexOf("/") + 1;
  return [topic.slice(0, start), topic.slice(start)];
}

/** Every registered topic. A change costs only as much as the topics of the client that made it. */
export class TopicTree {
  /** The paths whose listing may have changed. The reader empties it. */
  readonly changed: Set<string> = new Set();
  readonly #clients = new Map<string, ClientTopics>();
  readonly #paths = new Map<string, DirectoryNames>();

  /** The path of every directory that has something in it. */
  paths(): Iterable<string> {
    return this.#paths.keys();
  }

  topicsOf(clientId: string): ClientTopics | undefined {
    return this.#clients.get(clientId);
  }

  /** What each client that registers a topic says of it. */
  entriesOf(topic: string): ParsedEntry[] {
    const [path, name] = split(topic);
    return [...this.#paths.get(path)?.get(name)?.values() ?? []];
  }

  /** Replaces a client's topics, or removes the client. */
  set(clientId: string, topics: ClientTopics | undefined): void {
    const before = this.#clients.get(clientId);
    for (const [topic, entry] of topics ?? []) {
      if (entry.json === before?.get(topic)?.json) continue;
      this.#open(topic).set(clientId, entry);
    }
    for (const topic of before?.keys() ?? []) {
      if (topics?.has(topic)) continue;
      this.#open(topic).delete(clientId);
      this.#prune(topic);
    }
    if (topics) this.#clients.set(clientId, topics);
    else this.#clients.delete(clientId);
  }

  /** The JSON of a directory's listing, or undefined if the directory is empty. */
  listing(path: string): string | undefined {
    const names = this.#paths.get(path);
    if (names === undefined) return undefined;
    // Sorted, so that the text does not depend on who came first.
    const members = [...names.keys()].sort().map((name) => {
      const byClient = names.get(name)!;
      const entries = [...byClient.keys()].sort()
        .map((clientId) => withClientId(byClient.get(clientId)!.json, clientId));
      if (this.#paths.has(`${path}${name}/`)) entries.push(JSON.stringify(SUBDIRECTORY));
      return `${JSON.stringify(name)}:[${entries.join(",")}]`;
    });
    return `{${members.join(",")}}`;
  }

  /** A topic's entries, to be changed. The directories above it are made as needed. */
  #open(topic: string): Map<string, ParsedEntry> {
    const [path, name] = split(topic);
    if (!this.#paths.has(path)) {
      this.#paths.set(path, new Map());
      if (path !== "") this.#open(path.slice(0, -1));
    }
    const names = this.#paths.get(path)!;
    if (!names.has(name)) names.set(name, new Map());
    this.changed.add(path);
    return names.get(name)!;
  }

  /** Removes a name that stands for nothing any more, and the directories that this empties. */
  #prune(topic: string): void {
    const [path, name] = split(topic);
    const names = this.#paths.get(path)!;
    this.changed.add(path);
    if (names.get(name)!.size === 0 && !this.#paths.has(`${topic}/`)) names.delete(name);
    if (names.size > 0) return;
    this.#paths.delete(path);
    if (path !== "") this.#prune(path.slice(0, -1));
  }
}

/** The members of a listing that some registrar wrote; undefined if it is not one. */
function readListing(payload: Uint8Array): [string, unknown[]][] | undefined {
  try {
    const listing = decodeJson(payload);
    if (isPlainObject(listing) && Object.values(listing).every(Array.isArray)) {
      return Object.entries(listing) as [string, unknown[]][];
    }
  } catch {
    // It is about to be replaced or deleted.
  }
}

function sortKeys(_: string, content: unknown): unknown {
  if (!isPlainObject(content)) return content;
  return Object.fromEntries(Object.keys(content).sort().map((key) => [key, content[key]]));
}

/** Whether two listings say the same. Registrars differ in spacing, and in the order of things. */
export function sameListing(a: Uint8Array, b: Uint8Array): boolean {
  const [first, second] = [a, b].map((payload) =>
    readListing(payload)?.map(([name, entries]) =>
      JSON.stringify([name, entries.map((entry) => JSON.stringify(entry, sortKeys)).sort()])
    ).sort().join()
  );
  return first === second;
}

/** The clients that listings speak of, with their topics. `listings` holds payloads by path. */
export function listedClients(
  listings: ReadonlyMap<string, Uint8Array>,
): Map<string, ClientTopics> {
  const clients = new Map<string, Map<string, ParsedEntry>>();
  for (const [path, payload] of listings) {
    for (const [name, entries] of parseListing(payload) ?? []) {
      for (const { client_id, json } of entries) {
        if (client_id === null) continue;
        const topics = clients.get(client_id) ?? new Map();
        try {
          checkListable(path + name);
          clients.set(client_id, topics.set(path + name, parseEntry(path + name, json!)));
        } catch {
          // What could not have been registered calls for no action.
        }
      }
    }
  }
  return clients;
}
