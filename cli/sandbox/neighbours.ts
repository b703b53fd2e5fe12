/** Finds the topics on a broker that differ from given ones in one level. */

import type { Connector } from "../../src/mqtt/transport.ts";
import { LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import { decodeJson } from "../../src/qth/payload.ts";
import { within } from "../../src/time/within.ts";

const PATIENCE = 3000;
const MAX_LEVELS = 8;
const MAX_TOPICS = 100_000;

function filtersAround(topic: string): string[] {
  const levels = topic.split("/");
  if (levels.length > MAX_LEVELS || topic.length > 1000) return [];
  const listing = LISTINGS_PREFIX + levels.with(-1, "").join("/");
  return [listing, ...levels.map((_, i) => levels.with(i, "+").join("/"))];
}

function listedIn(topic: string, payload: Uint8Array): string[] {
  try {
    const folder = topic.slice(LISTINGS_PREFIX.length);
    return Object.keys(decodeJson(payload) as object).map((name) => folder + name);
  } catch {
    return [];
  }
}

/**
 * Gives those that are retained or registered. It uses a connection of its own, which publishes
 * nothing, so no script is replayed a message or loses its link to a broker that forbids wildcards.
 */
export async function neighbours(connect: Connector, topics: readonly string[]): Promise<string[]> {
  const filters = [...new Set(topics.flatMap(filtersAround))];
  if (filters.length === 0) return [];
  const found: string[] = [];
  const waiting = new Set(filters.keys());
  const done = Promise.withResolvers<void>();
  const answered = (...ids: number[]): void => {
    for (const id of ids) waiting.delete(id);
    if (waiting.size === 0) done.resolve();
  };
  const clientId = `qth-yarp-look-${crypto.randomUUID().slice(0, 8)}`;
  const transport = connect({ clientId, options: {}, qos: 0, silent: true }, {
    connected() {},
    disconnected: done.resolve,
    synced: (ids) => answered(...ids),
    refused: (id) => answered(id),
    dropped() {},
    message({ topic, payload }) {
      const names = topic.startsWith(LISTINGS_PREFIX) ? listedIn(topic, payload) : [topic];
      for (const name of names) if (found.length < MAX_TOPICS) found.push(name);
    },
  });
  for (const [id, filter] of filters.entries()) transport.subscribe(id, { filter, qos: 0 });
  await within(PATIENCE, done.promise);
  await transport.close();
  return found;
}
