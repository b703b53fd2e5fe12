/** What is in a directory: the registrar's word, or the retained topics where none runs. */

import { checkTopic } from "../../src/mqtt/topics.ts";
import { LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import { printable } from "../../src/value/printable.ts";
import {
  addEntry,
  hasRegistrar,
  type ListedEntries,
  type ListedEntry,
  parseListing,
  readRegistrations,
} from "./listed_topics.ts";
import { readRetained, type WatchSource } from "./retained.ts";

/** How a listing names a directory within it. */
export const SUBDIRECTORY: ListedEntry = {
  behaviour: "DIRECTORY",
  description: "A subdirectory.",
  client_id: null,
};
const UNREGISTERED: ListedEntry = { behaviour: "RETAINED", description: null, client_id: null };

/** A topic or subdirectory in a directory. */
export interface DirectoryItem {
  /** The last level, which may be empty. */
  readonly name: string;
  /** The whole topic. A subdirectory's ends in a slash. */
  readonly path: string;
  readonly isDirectory: boolean;
  readonly entry: ListedEntry;
}

/** What {@linkcode readDirectory} found. */
export interface DirectoryTree {
  /** If false, the items are the retained topics and what clients have registered. */
  readonly fromRegistrar: boolean;
  /** The items of the directory, sorted by name. None if there is no such directory. */
  readonly items: readonly DirectoryItem[];
  /** With `recursive`, the items of each directory below it, by path, parents first. */
  readonly below: ReadonlyMap<string, readonly DirectoryItem[]>;
}

/** A directory's path as Qth spells it: empty for the root, and otherwise with a final slash. */
export function directoryPath(text: string): string {
  if (text === "") return text;
  checkTopic(text, "name one directory, without + or #");
  return text.endsWith("/") ? text : `${text}/`;
}

/** The path of the directory that a topic is in. */
export function parentOf(topic: string): string {
  return topic.slice(0, topic.lastIndexOf("/") + 1);
}

/** Files a topic in its directory, and each directory above it in its parent, up to `top`. */
function file(
  listings: Map<string, ListedEntries>,
  top: string,
  topic: string,
  entry: ListedEntry,
): void {
  for (;;) {
    const parent = parentOf(topic);
    const name = topic.slice(parent.length);
    const listing = listings.get(parent) ?? new Map<string, ListedEntry[]>();
    listings.set(parent, listing);
    const isDirectory = entry === SUBDIRECTORY;
    const known = listing.get(name)?.some((e) => (e.behaviour === "DIRECTORY") === isDirectory);
    if (!known || !(isDirectory || entry === UNREGISTERED)) addEntry(listing, name, entry);
    if (parent === top) return;
    [topic, entry] = [parent.slice(0, -1), SUBDIRECTORY];
  }
}

function itemsOf(directory: string, listing: ListedEntries = new Map()): DirectoryItem[] {
  return [...listing.keys()].sort().flatMap((name) =>
    listing.get(name)!.map((entry) => {
      const isDirectory = entry.behaviour === "DIRECTORY";
      return { name, path: directory + name + (isDirectory ? "/" : ""), isDirectory, entry };
    })
  );
}

/**
 * Reads a directory, whose final slash may be left out. With `all`, retained topics that nobody
 * registered are included even where a registrar runs. It waits for as long as the link is down.
 */
export async function readDirectory(
  source: WatchSource,
  directory: string,
  { recursive = false, all = false } = {},
): Promise<DirectoryTree> {
  const top = directoryPath(directory);
  const registrations = await readRegistrations(source);
  const fromRegistrar = hasRegistrar(registrations);
  const listings = new Map<string, ListedEntries>();
  if (fromRegistrar) {
    const filter = LISTINGS_PREFIX + top + (recursive ? "#" : "");
    for (const [topic, payload] of await readRetained(source, filter)) {
      const listing = parseListing(payload);
      if (listing) listings.set(topic.slice(LISTINGS_PREFIX.length), listing);
    }
  } else {
    for (const [topic, entries] of registrations) {
      if (topic.startsWith(top)) entries.forEach((entry) => file(listings, top, topic, entry));
    }
  }
  if (all || !fromRegistrar) {
    for (const topic of (await readRetained(source, `${top}#`)).keys()) {
      if (topic.startsWith(top)) file(listings, top, topic, UNREGISTERED);
    }
  }

  const items = itemsOf(top, listings.get(top));
  const below = new Map<string, DirectoryItem[]>();
  const descend = ({ path, isDirectory }: DirectoryItem): void => {
    if (!isDirectory || below.has(path)) return;
    const children = itemsOf(path, listings.get(path));
    below.set(path, children);
    children.forEach(descend);
  };
  if (recursive) items.forEach(descend);
  return { fromRegistrar, items, below };
}

/** The printable topics and directories that continue `prefix`, as far as the next slash. */
export async function completeTopic(source: WatchSource, prefix: string): Promise<DirectoryItem[]> {
  const { items } = await readDirectory(source, parentOf(prefix), { all: true });
  const fitting = items.filter(({ path }) => path.startsWith(prefix) && printable(path) === path);
  return [...new Map(fitting.map((item) => [item.path, item])).values()];
}
