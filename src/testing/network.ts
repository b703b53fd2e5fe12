import { hasWildcard, matches, Router } from "../mqtt/topics.ts";
import type {
  Connector,
  Incoming,
  Outgoing,
  Subscription,
  TransportListener,
} from "../mqtt/transport.ts";

interface Route {
  readonly id: number;
  readonly subscription: Subscription;
  readonly listener: TransportListener;
  live: boolean;
}

/** A broker in memory. Deliveries wait for a microtask, or for {@linkcode MemoryNetwork.drain}. */
export class MemoryNetwork {
  /** The retained payload of each topic. */
  readonly retained: Map<string, Uint8Array> = new Map();
  /** Told of each message that a client publishes. */
  onPublish: ((message: Outgoing, clientId: string) => void) | undefined;
  readonly #router = new Router<Route>();
  #deliveries: (() => void)[] = [];
  #draining = false;
  #turn = 0;

  /** The transport seam's side of this network. */
  readonly connect: Connector = ({ clientId }, listener) => {
    const routes = new Map<number, Route>();
    const unsubscribe = (id: number): void => {
      const route = routes.get(id);
      if (route === undefined) return;
      route.live = false;
      routes.delete(id);
      this.#router.delete(route.subscription.filter, route);
    };
    this.#later(() => listener.connected());
    return {
      publish: (message) => {
        this.onPublish?.(message, clientId);
        this.publish(message);
        return Promise.resolve();
      },
      subscribe: (id, subscription) => {
        const route = { id, subscription, listener, live: true };
        routes.set(id, route);
        this.#router.add(subscription.filter, route);
        for (const replay of this.#replays(subscription)) {
          this.#later(() => route.live && listener.message(replay, [id]));
        }
        this.#later(() => route.live && listener.synced([id]));
      },
      unsubscribe,
      close() {
        for (const id of routes.keys()) unsubscribe(id);
        return Promise.resolve();
      },
    };
  };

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
