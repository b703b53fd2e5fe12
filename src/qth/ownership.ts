/**
 * Keeps the properties that a client has registered in place. They can be lost in two ways: the
 * broker forgets them, or the registrar acts on the departure of this client's old connection, or of
 * its previous process, after the client is back.
 */

import type { Clock } from "../time/clock.ts";
import { decodeJson, sameBytes } from "./payload.ts";
import type { TopicEntry } from "./registration.ts";
import type { Incoming, Outgoing, QoS } from "./transport.ts";

/** For this long after a reconnect or a departure, an unregister action is taken for a late one. */
const LATE_ACTION_WINDOW = 30_000;
/** The same for a value on a property that others may set, where it could be a real command. */
const LATE_COMMAND_WINDOW = 2000;

interface Owned {
  entry: TopicEntry;
  qos: QoS;
  /** The last payload written or received; undefined if there is none or it was deleted. */
  last: Uint8Array | undefined;
  /** Writes that the broker has not acknowledged. While there are any, what arrives is older. */
  writing: number;
  /** Since the reconnect, the broker has not yet shown what it holds. */
  unconfirmed: boolean;
  /** The broker refused to let us watch the topic. */
  blind: boolean;
  unwatch(): void;
}

/** What {@linkcode Ownership} needs of its client. */
export interface OwnerLink {
  /** Subscribes for upkeep. `done` is told after each sync, or refusal, which of the two it was. */
  watch(topic: string, done: (refused: boolean) => void): () => void;
  /** Publishes a message whose echo must not count as a change. */
  republish(message: Outgoing): void;
}

/** Whether `payload` is what the registrar publishes for this entry when its client leaves. */
export function isUnregisterAction(entry: TopicEntry, payload: Uint8Array): boolean {
  if (payload.length === 0) return entry.delete_on_unregister === true;
  try {
    // Compared as content, since a Python registrar spaces its JSON differently.
    return JSON.stringify(decodeJson(payload)) === JSON.stringify(entry.on_unregister);
  } catch {
    return false;
  }
}

/** The owned properties of one client. */
export class Ownership {
  readonly #owned = new Map<string, Owned>();
  #alertedAt = -Infinity;

  constructor(private readonly clock: Clock, private readonly link: OwnerLink) {}

  /** Follows a change in the topic's registration. */
  update(topic: string, entry: TopicEntry | undefined, qos: QoS): void {
    const known = this.#owned.get(topic);
    if (!entry?.behaviour.startsWith("PROPERTY")) {
      this.#owned.delete(topic);
      return known?.unwatch();
    }
    if (known) return void Object.assign(known, { entry, qos });
    const unwatch = this.link.watch(topic, (refused) => {
      owned.blind = refused;
      if (owned.unconfirmed) this.#restore(topic, owned);
    });
    const owned: Owned = {
      entry,
      qos,
      last: undefined,
      writing: 0,
      unconfirmed: false,
      blind: false,
      unwatch,
    };
    this.#owned.set(topic, owned);
  }

  /** Whether the topic will be put back if it is found missing. */
  holds(topic: string): boolean {
    return this.#owned.get(topic)?.last !== undefined;
  }

  /** Notes a retained write. If the topic is owned, returns what to call once the write is over. */
  writing({ topic, payload }: Outgoing): (() => void) | undefined {
    const owned = this.#owned.get(topic);
    if (owned === undefined) return undefined;
    owned.last = payload.length > 0 ? payload : undefined;
    owned.unconfirmed = false;
    owned.writing++;
    return () => owned.writing--;
  }

  /** The registrar may be about to act on a departure that is not really ours. */
  alert(): void {
    this.#alertedAt = this.clock.monotonic();
  }

  /** The link is back, and the broker may have lost anything. */
  reconnected(): void {
    this.alert();
    for (const [topic, owned] of this.#owned) {
      owned.unconfirmed = true;
      if (owned.blind) this.#restore(topic, owned);
    }
  }

  /** Looks at every message first. Returns true for one that is out of date or is being undone. */
  intercepts({ topic, payload, retain }: Incoming): boolean {
    const owned = this.#owned.get(topic);
    if (owned === undefined) return false;
    const { entry, last, unconfirmed } = owned;
    if (retain) owned.unconfirmed = false;
    if (sameBytes(payload, last)) return false;
    if (retain && owned.writing > 0) return true;

    const solePublisher = entry.behaviour === "PROPERTY-1:N";
    const window = solePublisher || payload.length === 0 ? LATE_ACTION_WINDOW : LATE_COMMAND_WINDOW;
    const alerted = unconfirmed || this.clock.monotonic() - this.#alertedAt < window;
    const stale = retain && unconfirmed && solePublisher;
    if (last !== undefined && (stale || (alerted && isUnregisterAction(entry, payload)))) {
      this.link.republish({ topic, payload: last, retain: true, qos: owned.qos });
      return true;
    }
    if (owned.writing === 0) owned.last = payload.length > 0 ? payload : undefined;
    return false;
  }

  #restore(topic: string, owned: Owned): void {
    owned.unconfirmed = false;
    if (owned.last === undefined || owned.writing > 0) return;
    this.link.republish({ topic, payload: owned.last, retain: true, qos: owned.qos });
  }
}
