/** Reads what the broker has retained. */

import type { Watcher } from "../../src/qth/watcher.ts";

/** Anything that can subscribe: a shell command's link, or `coreOf(client)`. */
export interface WatchSource {
  watch(watcher: Watcher): { stop(): void };
}

/** The broker did not give all that it retains for a filter. The message says why. */
export class IncompleteReadError extends Error {}

/**
 * Hears what is retained for a filter and what follows, until `stop`. `started` resolves once the
 * retained messages are in, and rejects if the broker refuses the subscription or gives only some.
 */
export function watchFromStart(
  source: WatchSource,
  filter: string,
  hear: (topic: string, payload: Uint8Array, initial: boolean) => void,
  { takesAnything }: Pick<Watcher, "takesAnything"> = {},
): { started: Promise<void>; stop(): void } {
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  const { stop } = source.watch({
    // Above QoS 0, Mosquitto drops the retained messages that overflow its queue of 1,000.
    subscription: { filter, qos: 0 },
    isProperty: true,
    takesAnything,
    writesValues: false,
    prepare: (topic, payload, initial) => void hear(topic, payload, initial),
    started(refusal, _, shortfall) {
      if (refusal !== undefined) reject(new Error(refusal));
      else if (shortfall) reject(new IncompleteReadError(shortfall.reason));
      else resolve();
    },
  });
  return { started: promise, stop };
}

/**
 * The retained payload of each topic that matches. It waits for as long as the link is down, and
 * rejects if the broker refuses the subscription, or with {@linkcode IncompleteReadError}.
 */
export function readRetained(
  source: WatchSource,
  filter: string,
): Promise<Map<string, Uint8Array>> {
  const found = new Map<string, Uint8Array>();
  const { started, stop } = watchFromStart(source, filter, (topic, payload, initial) => {
    if (initial) found.set(topic, payload);
  });
  return started.then(() => found).finally(stop);
}
