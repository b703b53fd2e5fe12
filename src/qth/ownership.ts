/**
 * Keeps the properties that a client has registered in place. They can be lost in two ways: the
 * broker forgets them, or the registrar acts on the departure of this client's old connection, or of
 * its previous process, after the client is back.
 */

import type { Clock } from "../time/clock.ts";
import { decodeJson, encodeJson, NO_BYTES, sameBytes, stringifyJson } from "./payload.ts";
import type { Departure } from "./presence.ts";
import type { TopicEntry } from "./registration.ts";
import { LinkedQueue } from "../mqtt/linked_queue.ts";
import type { Incoming, Outgoing, QoS } from "../mqtt/transport.ts";

/** For this long after a reconnect or a departure, an unregister action is taken for a late one. */
const LATE_ACTION_WINDOW = 30_000;
/** A value on a property that others set could be a real command: it takes a departure this recent. */
const LATE_COMMAND_WINDOW = 2000;
/** For this long, a payload that we have written ourselves is taken for its echo. */
const ECHO_WINDOW = 2000;

interface OwnedProperty {
  entry: TopicEntry;
  qos: QoS;
  /** The last payload written or received; undefined if there is none or it was deleted. */
  last: Uint8Array | undefined;
  /** What `last` was before the latest message, in case that one cannot be read. */
  beforeLast: Uint8Array | undefined;
  /** The unregister action as we would spell it, and when we last wrote just that. */
  action: Uint8Array;
  wroteActionAt: number;
  /** When a client that had registered the topic last left. */
  departedAt: number;
  /** How many writes the broker has not acknowledged. */
  writing: number;
  /**
   * Those of them whose echo has not come either. While there are any, what arrives is older. The
   * acknowledgement alone would not tell, since word of it can come after newer messages.
   */
  readonly unechoed: LinkedQueue<Uint8Array>;
  /** Since the reconnect, the broker has not yet shown what it holds. */
  unconfirmed: boolean;
  /** The broker refused to let us watch the topic. */
  unwatchable: boolean;
  unwatch(): void;
}

/** How the broker answered a subscription: with all it retains, with a refusal, or with a part. */
export type SyncOutcome = "synced" | "refused" | "incomplete";

/** What {@linkcode Ownership} needs of its client. */
export interface OwnerClient {
  /** Subscribes for upkeep. `done` is told of the broker's answer on each link. */
  watch(topic: string, done: (outcome: SyncOutcome) => void): () => void;
  /** Whether the registrar may have acted for this client while it was offline. */
  mayHaveLeft(): boolean;
  /** Publishes a message whose echo must not count as a change. */
  republish(message: Outgoing): void;
}

/** Whether `payload` is what the registrar publishes for this entry when its client leaves. */
export function isUnregisterAction(
  entry: Omit<TopicEntry, "description">,
  payload: Uint8Array,
): boolean {
  if (payload.length === 0) return entry.delete_on_unregister === true;
  try {
    // Compared as content, since a Python registrar spaces its JSON differently.
    const content = decodeJson(payload, { bigints: true });
    return stringifyJson(content) === stringifyJson(entry.on_unregister);
  } catch {
    return false;
  }
}

function hasOnePublisher({ behaviour }: TopicEntry): boolean {
  return behaviour === "PROPERTY-1:N";
}

/** The owned properties of one client. */
export class Ownership {
  readonly #owned = new Map<string, OwnedProperty>();
  /** When there was last a reconnect, or a departure of unknown topics. */
  #alertedAt = -Infinity;

  constructor(private readonly clock: Clock, private readonly client: OwnerClient) {}

  /** Follows a change in the topic's registration. */
  update(topic: string, entry: TopicEntry | undefined, qos: QoS): void {
    const known = this.#owned.get(topic);
    if (!entry?.behaviour.startsWith("PROPERTY")) {
      this.#owned.delete(topic);
      return known?.unwatch();
    }
    const action = entry.on_unregister === undefined ? NO_BYTES : encodeJson(entry.on_unregister);
    if (known) return void Object.assign(known, { entry, action, qos });
    const unwatch = this.client.watch(topic, (outcome) => {
      owned.unwatchable = outcome === "refused";
      if (owned.unconfirmed && outcome !== "incomplete") this.#restore(topic, owned);
    });
    const owned: OwnedProperty = {
      entry,
      qos,
      last: undefined,
      beforeLast: undefined,
      action,
      wroteActionAt: -Infinity,
      departedAt: -Infinity,
      writing: 0,
      unechoed: new LinkedQueue(),
      unconfirmed: false,
      unwatchable: false,
      unwatch,
    };
    this.#owned.set(topic, owned);
  }

  owns(topic: string): boolean {
    return this.#owned.has(topic);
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
    if (sameBytes(payload, owned.action)) owned.wroteActionAt = this.clock.monotonic();
    owned.writing++;
    owned.unechoed.push(payload);
    return () => {
      if (--owned.writing < owned.unechoed.size) owned.unechoed.shift();
    };
  }

  /** The registrar may be about to act on a departure that is not really ours. */
  departed({ topics }: Departure): void {
    const now = this.clock.monotonic();
    if (topics === undefined) return void (this.#alertedAt = now);
    for (const topic of topics === "ours" ? this.#owned.keys() : topics) {
      const owned = this.#owned.get(topic);
      if (owned) owned.departedAt = now;
    }
  }

  /** A binding could not read this payload, so it is not one to put back. */
  disown(topic: string, payload: Uint8Array): void {
    const owned = this.#owned.get(topic);
    if (owned?.last === payload) owned.last = owned.beforeLast;
  }

  /** The link is back, and the broker may have lost anything. */
  reconnected(): void {
    this.#alertedAt = this.clock.monotonic();
    for (const [topic, owned] of this.#owned) {
      owned.unconfirmed = true;
      if (owned.unwatchable) this.#restore(topic, owned);
    }
  }

  /** Looks at every message first. Returns true for one that is out of date or is being undone. */
  intercepts({ topic, payload, retain }: Incoming): boolean {
    const owned = this.#owned.get(topic);
    if (owned === undefined) return false;
    const { last, unechoed } = owned;
    const isOutdated = unechoed.size > 0;
    if (sameBytes(payload, unechoed.first)) unechoed.shift();
    const foundOnReturn = retain && owned.unconfirmed;
    if (retain) owned.unconfirmed = false;
    if (sameBytes(payload, last)) return false;
    if (retain && isOutdated) return true;
    const mustUndo = foundOnReturn
      ? this.#overridesOnReturn(owned, payload)
      : this.#isLateAction(owned, payload);
    if (last !== undefined && mustUndo) {
      this.#republish(topic, owned, last);
      return true;
    }
    if (!isOutdated) {
      owned.beforeLast = last;
      owned.last = payload.length > 0 ? payload : undefined;
    }
    return false;
  }

  /** Whether another value that the broker holds after a reconnect is to be replaced by ours. */
  #overridesOnReturn({ entry }: OwnedProperty, payload: Uint8Array): boolean {
    const isOurDeparture = this.client.mayHaveLeft() && isUnregisterAction(entry, payload);
    return hasOnePublisher(entry) || isOurDeparture;
  }

  /** Whether a live message is the registrar acting on a departure, although this client is here. */
  #isLateAction(owned: OwnedProperty, payload: Uint8Array): boolean {
    const { entry, departedAt, wroteActionAt } = owned;
    const now = this.clock.monotonic();
    const hasJustDeparted = now - departedAt < LATE_COMMAND_WINDOW;
    const mayHaveDeparted = now - Math.max(departedAt, this.#alertedAt) < LATE_ACTION_WINDOW;
    // Others set an N:1 property, and one of them may really want the `onUnregister` value. So that
    // is undone only on the heels of a departure. Nobody else has cause to send a deletion, or to
    // write a 1:N property.
    const couldBeCommand = !hasOnePublisher(entry) && payload.length > 0;
    const isActionDue = couldBeCommand ? hasJustDeparted : mayHaveDeparted;
    // The script itself may have written that very payload a moment ago, and then another.
    const isOwnEcho = now - wroteActionAt < ECHO_WINDOW && !hasJustDeparted;
    return isActionDue && !isOwnEcho && isUnregisterAction(entry, payload);
  }

  #restore(topic: string, owned: OwnedProperty): void {
    owned.unconfirmed = false;
    if (owned.last === undefined || owned.writing > 0) return;
    this.#republish(topic, owned, owned.last);
  }

  #republish(topic: string, { qos, writing }: OwnedProperty, payload: Uint8Array): void {
    this.client.republish({ topic, payload, retain: true, qos, urgent: writing === 0 });
  }
}
