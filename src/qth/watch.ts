/** What an inbox knows on one watcher's behalf, and how that decides whether a message is news. */

import type { Incoming, Shortfall } from "../mqtt/transport.ts";
import { sameBytes } from "./payload.ts";
import type { Watcher } from "./watcher.ts";

/** A watcher, and what it has been shown. */
export interface Watch {
  readonly watcher: Watcher;
  refusal?: string;
  shortfall?: Shortfall;
  closed: boolean;
  /** For a property: the latest payload of each topic that exists. */
  readonly known: Map<string, Uint8Array> | undefined;
  /**
   * The topics that the broker has been seen to retain, with the payload that it showed. For an event
   * such a message is a leftover, and its deletion is no event either.
   */
  readonly retained: Map<string, Uint8Array>;
  /** The known topics that the broker has not shown since the reconnect. */
  unconfirmed?: Set<string>;
  /** Our own restatements that have not come back yet. */
  echoes?: Map<string, Uint8Array>;
  /** Until it has started: retained messages that a live one on their topic overtook. */
  overtaken?: Map<string, Incoming>;
  /** The topics of which the broker has been asked what it retains. */
  probed?: Map<string, "asking" | "answered">;
}

/** Notes that the broker retains this payload on a topic. */
export function noteRetained(watch: Watch, topic: string, payload: Uint8Array): void {
  const { retained, watcher } = watch;
  const isFirst = !retained.has(topic);
  retained.set(topic, payload);
  if (watcher.leftovers?.delete(topic)) watch.probed?.delete(topic);
  if (isFirst) watcher.foundRetained?.(topic, true);
}

/** Whether a retained payload is one that unretained messages have since made out of date. */
export function isLeftover({ watcher }: Watch, topic: string, payload: Uint8Array): boolean {
  return sameBytes(payload, watcher.leftovers?.get(topic));
}

/**
 * MQTT does not say whether a live message was retained, so after a topic's first one the broker is
 * asked. If it shows nothing, the topic is a device's. If it still shows the payload from before, the
 * topic is a device's too, and that payload is a leftover.
 */
export function probe(watch: Watch, topic: string): void {
  const { watcher, retained, known } = watch;
  if (!watcher.askIfRetained || watch.closed || watch.probed?.has(topic)) return;
  const [before, latest] = [retained.get(topic), known!.get(topic)];
  if (latest === undefined || sameBytes(latest, before)) return;
  const probed = watch.probed ??= new Map();
  probed.set(topic, "asking");
  watcher.askIfRetained(topic, (shown) => {
    probed.set(topic, "answered");
    if (shown === undefined || isLeftover(watch, topic, shown)) return;
    if (!sameBytes(shown, before)) return noteRetained(watch, topic, shown);
    // The topic may have gone back to that payload meanwhile, which shows nothing either way.
    if (sameBytes(shown, known!.get(topic))) return void probed.delete(topic);
    retained.delete(topic);
    watcher.leftovers?.set(topic, shown);
    watcher.foundRetained?.(topic, false);
  });
}

/** Notes a message on a watcher's behalf, and returns whether the watcher is to get it. */
export function isNews(message: Incoming, watch: Watch, isStarting: boolean): boolean {
  const { topic, payload, retain } = message;
  const { known, watcher } = watch;
  const isFirstSinceReconnect = watch.unconfirmed?.delete(topic);
  if (retain && isLeftover(watch, topic, payload)) return false;
  if (retain && !isFirstSinceReconnect && watch.probed?.get(topic) === "asking") return false;
  if (retain) noteRetained(watch, topic, payload);
  if (known === undefined) {
    return !retain && !(payload.length === 0 && watch.retained.delete(topic));
  }

  if (retain && isStarting && known.has(topic) && !isFirstSinceReconnect) {
    // The watcher has heard the topic on this connection, so this replay can only be as old or older.
    (watch.overtaken ??= new Map()).getOrInsert(topic, message);
    return false;
  }
  const isEcho = sameBytes(payload, watch.echoes?.get(topic)) && watch.echoes!.delete(topic);
  if ((retain || isEcho) && sameBytes(payload, known.get(topic))) return false;
  if (payload.length === 0) known.delete(topic);
  else if (retain || !watcher.takesAnything || known.has(topic)) known.set(topic, payload);
  return true;
}
