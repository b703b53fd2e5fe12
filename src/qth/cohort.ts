/** Watchers that start together, and what each of them starts from. */

import type { Incoming } from "../mqtt/transport.ts";
import { sameBytes } from "./payload.ts";
import { isLeftover, type Watch } from "./watch.ts";

/** A watch, and the cohort that it is in until it has started. */
export interface CohortMember extends Watch {
  cohort: Cohort | undefined;
}

/** A message, and the watchers that are to get it. */
export interface Addressed {
  readonly message: Incoming;
  readonly watches: CohortMember[];
}

/**
 * Watchers that start together: those made before the first connection, or later in one run of
 * synchronous code. Their messages are held until all have synced, so none meets a placeholder.
 */
export class Cohort {
  readonly members: Set<CohortMember> = new Set();
  readonly unsynced: Set<CohortMember> = new Set();
  readonly held: Addressed[] = [];
  /** Its held messages have been let go, though a slow validator may still delay the start. */
  released = false;
  /** What waits for the start; undefined after it. */
  waiting: Set<() => void> | undefined = new Set();

  hold(message: Incoming, watch: CohortMember): void {
    if (this.held.at(-1)?.message === message) this.held.at(-1)!.watches.push(watch);
    else this.held.push({ message, watches: [watch] });
  }
}

/** A cohort's held messages, sorted out. */
export interface CohortStart {
  /** For each watcher, the payload that each topic starts from. */
  readonly initial: Map<CohortMember, Map<string, Uint8Array>>;
  /** The changes since then, in the order they came. */
  readonly later: Addressed[];
}

/**
 * The message that gives a topic's initial content, among all that came on it during start-up.
 *
 * Nearly always that is a retained one that came first. But if the client was watching the topic
 * already, or the broker replays in the background, live messages can overtake it. If it is a copy
 * of one of those, the state before them cannot be had, and the first of them serves. If it is not,
 * it is older than them all. A topic that is not retained has no initial content.
 */
function initialAmong(messages: Incoming[], watch: CohortMember): Incoming | undefined {
  const [first] = messages;
  if (first.retain) {
    const firstLive = messages.findIndex(({ retain }) => !retain);
    return messages.at(firstLive < 0 ? -1 : firstLive - 1);
  }
  if (watch.known === undefined || watch.watcher.takesAnything) return undefined;
  const replay = watch.overtaken?.get(first.topic);
  if (replay && !messages.some(({ payload }) => sameBytes(payload, replay.payload))) return replay;
  return watch.retained.has(first.topic) || first.payload.length === 0 ? first : undefined;
}

/** Takes a cohort's held messages, and tells initial contents from changes. */
export function sortOut(cohort: Cohort): CohortStart {
  const held = cohort.held.splice(0);
  const byTopic = new Map<CohortMember, Map<string, Incoming[]>>();
  for (const { message, watches } of held) {
    for (const watch of watches) {
      const topics = byTopic.getOrInsertComputed(watch, () => new Map());
      topics.getOrInsert(message.topic, []).push(message);
    }
  }

  const initial: CohortStart["initial"] = new Map();
  const absorbed = new Map<CohortMember, Set<Incoming>>();
  for (const [watch, topics] of byTopic) {
    const [payloads, used] = [new Map<string, Uint8Array>(), new Set<Incoming>()];
    for (const [topic, messages] of topics) {
      const chosen = initialAmong(messages, watch);
      if (chosen === undefined) continue;
      // Kept state may have told of a leftover since the message came.
      if (!isLeftover(watch, topic, chosen.payload)) payloads.set(topic, chosen.payload);
      for (const message of messages.slice(0, messages.indexOf(chosen) + 1)) used.add(message);
    }
    initial.set(watch, payloads);
    absorbed.set(watch, used);
    watch.overtaken = undefined;
  }

  const later = held.map(({ message, watches }) => ({
    message,
    watches: watches.filter((watch) => !absorbed.get(watch)!.has(message)),
  }));
  return { initial, later: later.filter(({ watches }) => watches.length > 0) };
}
