/** Reads what the broker has retained. */

import type { Watcher } from "../../src/qth/inbox.ts";

/** Anything that can subscribe: a shell command's link, or `coreOf(client)`. */
export interface Subscriber {
  watch(watcher: Watcher): { stop(): void };
}

/**
 * The retained payload of each topic that matches. It waits for as long as the link is down, and
 * rejects if the broker refuses the subscription.
 */
export function readRetained(source: Subscriber, filter: string): Promise<Map<string, Uint8Array>> {
  const { promise, resolve, reject } = Promise.withResolvers<Map<string, Uint8Array>>();
  const found = new Map<string, Uint8Array>();
  const { stop } = source.watch({
    // Above QoS 0, Mosquitto drops the retained messages that overflow its queue of 1,000.
    subscription: { filter, qos: 0 },
    isProperty: true,
    writesValues: false,
    prepare(topic, payload, initial) {
      if (initial) found.set(topic, payload);
      return undefined;
    },
    started: (refusal) => refusal === undefined ? resolve(found) : reject(new Error(refusal)),
  });
  return promise.finally(stop);
}
