import { hasWildcard, matches, Router } from "../mqtt/topics.ts";
import type {
  Connector,
  Incoming,
  Outgoing,
  Subscription,
  TransportListener,
} from "../mqtt/transport.ts";
import { encodeText } from "../qth/payload.ts";
import { type Backlog, backlog } from "./backlog.ts";

interface MemoryRoute {
  readonly id: number;
  readonly subscription: Subscription;
  readonly listener: TransportListener;
  live: boolean;
}

/** What the network can do to one client's connection. */
interface MemoryConnection {
  open(): void;
  cut(): void;
  kill(): void;
}

/** A broker in memory. Deliveries wait for a microtask, or for {@linkcode MemoryNetwork.drain}. */
export class MemoryNetwork {
  /** The retained payload of each topic. */
  readonly retained: Map<string, Uint8Array> = new Map();
  /** Told of each message that a client publishes. */
  onPublish: ((message: Outgoing, clientId: string) => void) | undefined;
  readonly #router = new Router<MemoryRoute>();
  readonly #connections = new Set<MemoryConnection>();
  #deliveries: (() => void)[] = [];
  #draining = false;
  #turn = 0;
  #isCut = false;

  /** The transport seam's side of this network. */
  readonly connect: Connector = ({ clientId, willTopic, willPayload = "" }, listener) => {
    const routes = new Map<number, MemoryRoute>();
    /** Present while the link is down. */
    let waiting: Backlog | undefined = backlog();
    let isKilled = false;

    const send = (message: Outgoing): void => {
      this.onPublish?.(message, clientId);
      this.publish(message);
    };
    const hangUp = (): void => {
      if (waiting) return;
      waiting = backlog();
      for (const route of routes.values()) this.#detach(route);
      if (willTopic === undefined) return;
      this.publish({ topic: willTopic, payload: encodeText(willPayload), retain: true });
    };
    const connection: MemoryConnection = {
      open: () => {
        const unsent = waiting;
        waiting = undefined;
        this.#later(() => listener.connected());
        for (const route of routes.values()) this.#attach(route);
        unsent?.flush(send);
      },
      cut: () => {
        hangUp();
        this.#later(() => listener.disconnected());
      },
      kill: () => {
        hangUp();
        isKilled = true;
        this.#connections.delete(connection);
      },
    };
    const unsubscribe = (id: number): void => {
      if (routes.has(id)) this.#detach(routes.get(id)!);
      routes.delete(id);
    };

    this.#connections.add(connection);
    if (!this.#isCut) connection.open();
    return {
      publish(message) {
        if (waiting) return waiting.add(message);
        send(message);
        return Promise.resolve();
      },
      subscribe: (id, subscription) => {
        const route = { id, subscription, listener, live: false };
        routes.set(id, route);
        if (!waiting) this.#attach(route);
      },
      unsubscribe,
      close: () => {
        for (const id of routes.keys()) unsubscribe(id);
        this.#connections.delete(connection);
        // Nobody is left to hear that a killed client's messages were lost.
        if (isKilled) waiting!.flush(() => {});
        else waiting?.abandon();
        return Promise.resolve();
      },
    };
  };

  /** Cuts every client off, and publishes their wills. What they publish meanwhile waits. */
  cut(): void {
    if (this.#isCut) return;
    this.#isCut = true;
    for (const connection of this.#connections) connection.cut();
  }

  /** Lets the clients connect again, each to a new session. */
  mend(): void {
    if (!this.#isCut) return;
    this.#isCut = false;
    for (const connection of this.#connections) connection.open();
  }

  /** Drops every present client for good without telling it, as when its process is killed. */
  killClients(): void {
    for (const connection of this.#connections) connection.kill();
  }

  /** Publishes as a device would, from outside any client. */
  publish({ topic, payload, retain }: Incoming): void {
    if (retain && payload.length > 0) this.retained.set(topic, payload);
    else if (retain) this.retained.delete(topic);
    const matched = Map.groupBy(
      this.#router.match(topic),
      ({ subscription }) => subscription.share,
    );
    const turn = this.#turn++;
    const chosen = [...matched].flatMap(([group, all]) => group ? all[turn % all.length] : all);
    for (const [listener, routes] of Map.groupBy(chosen, (route) => route.listener)) {
      this.#later(() => {
        const ids = routes.filter(({ live }) => live).map(({ id }) => id);
        if (ids.length > 0) listener.message({ topic, payload, retain: false }, ids);
      });
    }
  }

  /** Makes every waiting delivery now, and those that they cause. Returns whether there were any. */
  drain(): boolean {
    if (this.#draining || this.#deliveries.length === 0) return false;
    this.#draining = true;
    try {
      while (this.#deliveries.length > 0) {
        for (const deliver of this.#deliveries.splice(0)) deliver();
      }
    } finally {
      this.#draining = false;
    }
    return true;
  }

  #attach(route: MemoryRoute): void {
    const { id, subscription, listener } = route;
    route.live = true;
    this.#router.add(subscription.filter, route);
    for (const replay of this.#replays(subscription)) {
      this.#later(() => route.live && listener.message(replay, [id]));
    }
    this.#later(() => route.live && listener.synced([id]));
  }

  #detach(route: MemoryRoute): void {
    if (route.live) this.#router.delete(route.subscription.filter, route);
    route.live = false;
  }

  #replays({ filter, share }: Subscription): Incoming[] {
    if (share) return [];
    const topics = hasWildcard(filter) ? [...this.retained.keys()] : [filter];
    return topics
      .filter((topic) => this.retained.has(topic) && matches(filter, topic))
      .map((topic) => ({ topic, payload: this.retained.get(topic)!, retain: true }));
  }

  #later(deliver: () => void): void {
    if (this.#deliveries.push(deliver) === 1 && !this.#draining) queueMicrotask(() => this.drain());
  }
}
