/** The topics in a directory, for `.ls` and Tab: those that are listed or retained, and devices. */

import { coreOf } from "../../src/qth/client.ts";
import { printable, quote } from "../../src/value/printable.ts";
import type { KnownHouse } from "../house/survey.ts";
import { completeTopic, type DirectoryItem, directoryPath } from "../listing/directory.ts";
import { parentOf, readDirectory, SUBDIRECTORY } from "../listing/directory.ts";
import { listingLines } from "../listing/listing_text.ts";
import { readRetained } from "../listing/retained.ts";
import type { ReplSession } from "./session.ts";

/** How long Tab waits for the broker. */
const COMPLETION_PATIENCE = 2000;

/** What leads from a directory towards a topic below it: the topic itself, or a subdirectory. */
function stepTowards(directory: string, topic: string): string {
  const slash = topic.indexOf("/", directory.length);
  return slash < 0 ? topic : topic.slice(0, slash + 1);
}

/** The devices in a directory, and the subdirectories that lead to others, by path. */
function devicesIn({ topics }: KnownHouse, directory: string): Map<string, DirectoryItem> {
  const items = new Map<string, DirectoryItem>();
  for (const [topic, { device, description = null }] of topics) {
    if (device === undefined || !topic.startsWith(directory)) continue;
    const path = stepTowards(directory, topic);
    const isDirectory = path !== topic;
    const name = path.slice(directory.length, isDirectory ? -1 : undefined);
    const entry = isDirectory
      ? SUBDIRECTORY
      : { behaviour: "DEVICE", description, client_id: null };
    items.set(path, { name, path, isDirectory, entry });
  }
  return items;
}

/** The lines of `.ls`. */
export async function listTopics(
  session: ReplSession,
  given: string,
  signal: AbortSignal,
): Promise<string[]> {
  const core = coreOf(session.connect());
  const path = directoryPath(given);
  const [{ items, fromRegistrar }, values, house] = await session.fromBroker(() =>
    Promise.all([
      readDirectory(core, path, { all: true }),
      readRetained(core, `${path}+`),
      session.house.read(core),
    ]), signal);
  const devices = devicesIn(house, path);
  const all = [...items.filter((item) => !devices.has(item.path)), ...devices.values()]
    .sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name));
  if (all.length === 0 && path !== "") throw new Error(`There is nothing under ${quote(path)}.`);
  if (!fromRegistrar && devices.size === 0) {
    session.output.print(["No registrar is running, so these are the retained topics."], "note");
  }
  return listingLines(all, values);
}

/** What is known of the house, or undefined if the broker does not say in time for Tab. */
export function houseForTab(session: ReplSession): Promise<KnownHouse | undefined> {
  const read = (): Promise<KnownHouse> => session.house.read(coreOf(session.connect()));
  return session.fromBroker(read, AbortSignal.timeout(COMPLETION_PATIENCE)).catch(() => undefined);
}

/** The topics and directories that continue `prefix`, as far as the next slash. */
export async function topicsAfter(session: ReplSession, prefix: string): Promise<string[]> {
  const ask = (): Promise<DirectoryItem[]> => completeTopic(coreOf(session.connect()), prefix);
  const [items, house] = await Promise.all([
    session.fromBroker(ask, AbortSignal.timeout(COMPLETION_PATIENCE)).catch(() => []),
    houseForTab(session),
  ]);
  const known = [...house?.topics.keys() ?? []].filter((topic) => topic.startsWith(prefix))
    .map((topic) => stepTowards(parentOf(prefix), topic));
  return [...items.map(({ path }) => path), ...known].filter((path) => printable(path) === path);
}
