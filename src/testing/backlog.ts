/** What a client of the network in memory publishes while its link is down. */

import { type Outgoing, PublishError, type PublishFailure } from "../mqtt/transport.ts";
import { CLIENTS_PREFIX } from "../qth/meta_topics.ts";
import { getClock } from "../time/clock.ts";
import { quote } from "../value/printable.ts";

/** Messages that wait in order, by the rules of the real transport. */
export interface Backlog {
  /** Resolves once the message has been sent, or a later retained one on its topic has. */
  add(message: Outgoing): Promise<void>;
  flush(send: (message: Outgoing) => void): void;
  /** Rejects whatever is still waiting. */
  abandon(): void;
}

interface Unsent {
  readonly message: Outgoing;
  readonly outcome: PromiseWithResolvers<void>;
  readonly cancelExpiry: (() => void) | undefined;
}

/** Makes an empty backlog. */
export function backlog(): Backlog {
  const clock = getClock();
  /** A retained message is keyed by its topic, so that a later one finds it. */
  const unsent = new Map<string | symbol, Unsent>();

  function take(key: string | symbol): Unsent | undefined {
    const found = unsent.get(key);
    unsent.delete(key);
    found?.cancelExpiry?.();
    return found;
  }

  function fail(key: string | symbol, failure: PublishFailure, predicate: string): void {
    const { message, outcome } = take(key)!;
    const text = `A message for ${quote(message.topic)} ${predicate}.`;
    outcome.reject(new PublishError(failure, text));
  }

  return {
    add(message) {
      const { topic, retain, expireAfter } = message;
      const key = retain ? topic : Symbol();
      const outcome = take(key)?.outcome ?? Promise.withResolvers<void>();
      const expire = (): void =>
        fail(key, "expired", `was dropped after its expireAfter of ${expireAfter} ms`);
      const cancelExpiry = expireAfter === undefined ? undefined : clock.after(expireAfter, expire);
      unsent.set(key, { message, outcome, cancelExpiry });
      return outcome.promise;
    },
    flush(send) {
      for (const key of unsent.keys()) {
        const { message, outcome } = take(key)!;
        send(message);
        outcome.resolve();
      }
    },
    abandon() {
      for (const [key, { message }] of unsent) {
        // The broker has published the will, which says all that a farewell would.
        if (message.topic.startsWith(CLIENTS_PREFIX)) take(key)!.outcome.resolve();
        else fail(key, "closed", "was not sent: the client closed while its link was down");
      }
    },
  };
}
