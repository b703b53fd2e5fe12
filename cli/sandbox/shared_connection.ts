/** One connection that two versions of a script can use at once. */

import { matches } from "../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import type {
  Connector,
  Incoming,
  Outgoing,
  Session,
  Subscription,
  Transport,
  TransportListener,
} from "../../src/mqtt/transport.ts";
import { type ParsedRegistration, parseRegistration } from "../../src/qth/registration.ts";

/** Larger values are not remembered, and so are published again after a reload. */
const MAX_REMEMBERED_BYTES = 4096;
const MAX_UNOWNED = 10_000;

/** Where a version stands. One that is `leaving` may still write, but hears no more messages. */
export interface VersionStatus {
  state: "loading" | "live" | "leaving" | "gone";
  /** The deliveries that were kept from it for the sake of the next version. */
  readonly missed: (() => void)[];
}

/** A version's client on a link. */
export interface VersionClient {
  readonly link: SharedConnection;
  readonly version: VersionStatus;
  readonly listener: TransportListener;
  /** The link's id for each of the client's subscriptions. */
  readonly ids: Map<number, number>;
  /** What came while it was leaving, and before the next version had subscribed to it. */
  readonly unclaimed: Incoming[];
  isClosed: boolean;
}

interface SharedSubscription {
  readonly side: VersionClient;
  readonly id: number;
  readonly filter: string;
  readonly upkeep: boolean;
}

const UNREGISTERED: ParsedRegistration = { description: null, topics: new Map() };

export class SharedConnection {
  readonly clientId: string;
  registration: ParsedRegistration = UNREGISTERED;
  /** The last payload of each property that this client alone publishes. */
  readonly written: Map<string, Uint8Array> = new Map();
  /** The same for other properties, since a first write can come just before its registration. */
  readonly #unowned = new Map<string, Uint8Array>();
  readonly #transport: Transport;
  readonly #sides = new Set<VersionClient>();
  readonly #routes = new Map<number, SharedSubscription>();
  readonly #claimants: SharedSubscription[] = [];
  #lastId = 0;
  #online = false;
  #address: string | undefined;

  constructor(connect: Connector, readonly session: Session) {
    this.clientId = session.clientId;
    this.#transport = connect(session, {
      connected: (address) => this.#linkChanged(true, address),
      disconnected: () => this.#linkChanged(false),
      message: (message, ids) => this.#receive(message, ids),
      synced: (ids) => {
        for (const [side, routes] of this.#bySide(ids)) {
          this.#inTurn(side, false, () => side.listener.synced(routes.map(({ id }) => id)));
        }
      },
      refused: (id, reason) => {
        const route = this.#routes.get(id);
        route?.side.listener.refused(route.id, reason);
      },
      incomplete: (id, shortfall) => {
        const route = this.#routes.get(id);
        if (route === undefined) return;
        this.#inTurn(
          route.side,
          false,
          () => route.side.listener.incomplete?.(route.id, shortfall),
        );
      },
      dropped: (text) => {
        for (const { listener } of this.#sides) listener.dropped?.(text);
      },
    });
  }

  join(version: VersionStatus, listener: TransportListener): VersionClient {
    const side = { link: this, version, listener, ids: new Map(), unclaimed: [], isClosed: false };
    this.#sides.add(side);
    if (this.#online) queueMicrotask(() => listener.connected(this.#address));
    return side;
  }

  /** Returns how many sides are left. */
  leave(side: VersionClient): number {
    for (const id of side.ids.keys()) this.unsubscribe(side, id);
    this.#sides.delete(side);
    return this.#sides.size;
  }

  publish(message: Outgoing): Promise<void> {
    const { topic, payload, retain } = message;
    if (topic === CLIENTS_PREFIX + this.clientId) {
      this.registration = payload.length > 0 ? parseRegistration(payload) : UNREGISTERED;
      for (const [topic, payload] of this.#unowned) this.written.set(topic, payload);
      this.#unowned.clear();
      for (const topic of this.written.keys()) if (!this.#isSole(topic)) this.written.delete(topic);
    } else if (retain) {
      const memory = this.#isSole(topic) ? this.written : this.#unowned;
      memory.delete(topic);
      const hasRoom = memory === this.written || memory.size < MAX_UNOWNED;
      if (hasRoom && payload.length <= MAX_REMEMBERED_BYTES) memory.set(topic, payload);
    }
    return this.#transport.publish(message);
  }

  subscribe(side: VersionClient, id: number, subscription: Subscription): void {
    if (!this.#sides.has(side)) return;
    side.ids.set(id, ++this.#lastId);
    const { filter, upkeep = false } = subscription;
    const route = { side, id, filter, upkeep };
    this.#routes.set(this.#lastId, route);
    // Subscriptions that are made together claim together, to keep the order across topics.
    if (side.version.state === "loading" && !upkeep && this.#claimants.push(route) === 1) {
      queueMicrotask(() => this.#claim());
    }
    this.#transport.subscribe(this.#lastId, subscription);
  }

  unsubscribe(side: VersionClient, id: number): void {
    const own = side.ids.get(id);
    if (own === undefined) return;
    side.ids.delete(id);
    this.#routes.delete(own);
    this.#transport.unsubscribe(own);
  }

  close(): Promise<void> {
    return this.#transport.close();
  }

  #isSole(topic: string): boolean {
    return this.registration.topics.get(topic)?.behaviour === "PROPERTY-1:N";
  }

  #linkChanged(online: boolean, address?: string): void {
    this.#online = online;
    this.#address = address;
    for (const { listener } of this.#sides) {
      listener[online ? "connected" : "disconnected"](address);
    }
  }

  #bySide(ids: readonly number[]): Map<VersionClient, SharedSubscription[]> {
    return Map.groupBy(ids.flatMap((id) => this.#routes.get(id) ?? []), ({ side }) => side);
  }

  /** Gives the loading version's new subscriptions what the leaving version has left for them. */
  #claim(): void {
    const claimants = this.#claimants.splice(0);
    for (const { unclaimed } of this.#sides) {
      for (const message of unclaimed.splice(0)) {
        const routes = claimants.filter(({ filter }) => matches(filter, message.topic));
        if (routes.length === 0) unclaimed.push(message);
        else routes[0].side.listener.message(message, routes.map(({ id }) => id));
      }
    }
  }

  #receive(message: Incoming, ids: readonly number[]): void {
    const sides = this.#bySide(ids);
    const takers = [...sides].filter(([{ version }, routes]) =>
      version.state === "loading" && routes.some(({ upkeep }) => !upkeep)
    );
    const isTaken = !message.retain && takers.some(([{ isClosed }]) => !isClosed);
    for (const [side, routes] of sides) {
      const deliver = (): void => side.listener.message(message, routes.map(({ id }) => id));
      const isFree = !message.retain && !isTaken;
      if (isFree && side.version.state === "leaving") side.unclaimed.push(message);
      // A live message that only the old version wants need not wait. One that a failed version
      // wanted must, or it would overtake those that were taken before the failure.
      if (isFree && takers.length === 0 && side.version.state === "live") deliver();
      else this.#inTurn(side, isTaken, deliver);
    }
  }

  /** Delivers now, unless that would overtake what the version has missed. */
  #inTurn({ version }: VersionClient, isTaken: boolean, deliver: () => void): void {
    const { state, missed } = version;
    const waits = state === "leaving" || (state === "live" && (isTaken || missed.length > 0));
    if (waits) missed.push(deliver);
    else deliver();
  }
}
