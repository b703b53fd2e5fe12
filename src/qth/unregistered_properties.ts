/**
 * Puts back the properties that a live `setProperty` holds without registering them, when a
 * reconnect finds them missing. Others may write such a property too, so a value that is there is
 * never replaced. It is subscribed to only for that one look, which spares a busy writer its echoes.
 */

import type { SyncOutcome } from "./ownership.ts";
import type { Incoming, Outgoing } from "../mqtt/transport.ts";

interface KeptProperty {
  /** How many bindings hold it. */
  holders: number;
  /** This client's last write; undefined if there is none, or it was a deletion. */
  last: Outgoing | undefined;
  unacknowledged: number;
  /** Set from a reconnect until the broker has shown what it holds. Ends the subscription. */
  stopLooking: (() => void) | undefined;
  /** Since the reconnect, the broker has shown a value or has been sent one. */
  isThere: boolean;
}

/** What {@linkcode UnregisteredProperties} needs of its client. */
export interface KeeperClient {
  /** Subscribes for upkeep. `done` is told when the broker has answered. */
  watch(topic: string, done: (outcome: SyncOutcome) => void): () => void;
  /** A registered property is put back by stricter rules, and is left to those. */
  isRegistered(topic: string): boolean;
  /** Publishes a message whose echo must not count as a change. */
  republish(message: Outgoing): void;
}

/** The unregistered properties of one client. */
export class UnregisteredProperties {
  readonly #kept = new Map<string, KeptProperty>();

  constructor(private readonly client: KeeperClient) {}

  /** Keeps a topic in place until the result is called, once. */
  keep(topic: string): () => void {
    const kept = this.#kept.get(topic) ??
      { holders: 0, last: undefined, unacknowledged: 0, stopLooking: undefined, isThere: false };
    this.#kept.set(topic, kept);
    kept.holders++;
    return () => {
      if (--kept.holders > 0) return;
      kept.stopLooking?.();
      this.#kept.delete(topic);
    };
  }

  /** Whether the topic will be put back if it is found missing. */
  holds(topic: string): boolean {
    return this.#kept.get(topic)?.last !== undefined && !this.client.isRegistered(topic);
  }

  /** Notes a retained write. If the topic is kept, returns what to call once the write is over. */
  writing(message: Outgoing): (() => void) | undefined {
    const kept = this.#kept.get(message.topic);
    if (kept === undefined) return undefined;
    kept.last = message.payload.length > 0 ? message : undefined;
    kept.isThere = true;
    kept.unacknowledged++;
    return () => kept.unacknowledged--;
  }

  /** Looks at every message. A live one may be an event, and so proves nothing. */
  hear({ topic, retain }: Incoming): void {
    const kept = retain ? this.#kept.get(topic) : undefined;
    if (kept) kept.isThere = true;
  }

  /** The link is back, and the broker may have lost anything. */
  reconnected(): void {
    for (const [topic, kept] of this.#kept) {
      // A write that is still on its way will put the property there.
      kept.isThere = kept.unacknowledged > 0;
      if (kept.isThere || !this.holds(topic)) continue;
      kept.stopLooking ??= this.client.watch(topic, (outcome) => this.#looked(kept, outcome));
    }
  }

  #looked(kept: KeptProperty, outcome: SyncOutcome): void {
    kept.stopLooking?.();
    kept.stopLooking = undefined;
    if (kept.isThere || kept.last === undefined || outcome === "incomplete") return;
    this.client.republish({ ...kept.last, expireAfter: undefined, urgent: true });
  }
}
