/** Gathers what is known of the house from its messages, whether they are live or from a log. */

import {
  type PayloadShape,
  shapeWith,
  type TopicDescription,
} from "../../src/devices/topic_description.ts";
import {
  describeBridges,
  isBridgeList,
  isConfiguration,
  isDiscovery,
} from "../../src/devices/zigbee2mqtt.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import { decodeJson, parseJson } from "../../src/qth/payload.ts";
import { type ParsedEntry, parseEntry, parseRegistration } from "../../src/qth/registration.ts";
import { parseListing } from "../listing/listed_topics.ts";
import { watchFromStart, type WatchSource } from "../listing/retained.ts";
import { absorb } from "./infer.ts";

/** What is known of the house. All its text comes from the broker, and may not be printable. */
export interface KnownHouse {
  /** Sorted by topic. */
  readonly topics: ReadonlyMap<string, TopicDescription>;
  /** Filters, with a `#` in the middle, that no command topic but those listed can match. */
  readonly closed: readonly string[];
}

/** Learns from each message that it is given. */
export interface Survey {
  hear(topic: string, payload: Uint8Array, retained: boolean): void;
  /** How many topics have been heard of, not counting those that only a bridge lists. */
  size(): number;
  house(): KnownHouse;
}

interface Observation {
  readonly shape: PayloadShape;
  readonly descriptions: Set<string>;
  hasJson?: boolean;
  hasText?: boolean;
  isRetained?: boolean;
}

/** Qth's own topics are named after client ids, which change at every start. */
const META_PREFIX = "meta/";

/** The topics that a registration or a listing names. What is malformed is left out. */
function directoryEntries(topic: string, payload: Uint8Array): [string, ParsedEntry][] {
  const attempt = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  if (topic.startsWith(CLIENTS_PREFIX)) {
    return attempt(() => [...parseRegistration(payload, () => {}).topics]);
  }
  if (!topic.startsWith(LISTINGS_PREFIX)) return [];
  return [...parseListing(payload) ?? []].flatMap(([name, entries]) => {
    const listed = topic.slice(LISTINGS_PREFIX.length) + name;
    // A subdirectory is no Qth behaviour, so it fails to parse too.
    return entries.flatMap((entry) =>
      attempt<[string, ParsedEntry]>(() => [[listed, parseEntry(listed, entry.json!)]])
    );
  });
}

/** Starts a survey that knows nothing. */
export function startSurvey(): Survey {
  const observations = new Map<string, Observation>();
  const bridgeLists = new Map<string, unknown>();

  function observationOf(topic: string): Observation {
    if (!observations.has(topic)) {
      observations.set(topic, { shape: shapeWith(), descriptions: new Set() });
    }
    return observations.get(topic)!;
  }

  function register(topic: string, { description, json }: ParsedEntry): void {
    if (topic.startsWith(META_PREFIX)) return;
    const { shape, descriptions } = observationOf(topic);
    if (description) descriptions.add(description);
    const { on_unregister: farewell } = parseJson(json) as { on_unregister?: unknown };
    if (farewell !== undefined) absorb(shape, farewell, true);
  }

  function hear(topic: string, payload: Uint8Array, retained: boolean): void {
    if (isDiscovery(topic) || payload.length === 0 && retained) return;
    if (topic.startsWith(META_PREFIX)) {
      return directoryEntries(topic, payload).forEach((entry) => register(...entry));
    }
    const observation = observationOf(topic);
    // An empty message may be an event or a deletion, and says nothing of the topic's type.
    if (payload.length === 0) return;
    let content: unknown;
    try {
      content = decodeJson(payload);
    } catch {
      observation.hasText = true;
      return;
    }
    observation.hasJson = true;
    observation.isRetained ||= retained;
    if (isBridgeList(topic)) bridgeLists.set(topic, content);
    if (!isConfiguration(topic)) absorb(observation.shape, content, observation.isRetained);
  }

  function house(): KnownHouse {
    const { topics, closed } = describeBridges(bridgeLists, (at) => observations.get(at)?.shape);
    for (const [topic, { shape, descriptions, hasJson, hasText }] of observations) {
      if (topics.has(topic)) continue;
      const description = [...descriptions].sort().join(" ") || undefined;
      topics.set(topic, { description, payload: hasText && !hasJson ? "text" : shape });
    }
    const sorted = [...topics.keys()].sort().map((topic) => [topic, topics.get(topic)!] as const);
    return { topics: new Map(sorted), closed: closed.sort() };
  }

  return { hear, size: () => observations.size, house };
}

/** Feeds a survey with every message that matches a filter. See {@linkcode watchFromStart}. */
export function feedSurvey(
  survey: Survey,
  source: WatchSource,
  filter = "#",
): { started: Promise<void>; stop(): void } {
  return watchFromStart(source, filter, survey.hear, { takesAnything: true });
}
