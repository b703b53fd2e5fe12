/** Where the embedded broker's messages meet: the retained ones, and the clients in this process. */

import { hasWildcard, matches, Router } from "../../src/mqtt/topics.ts";
import type { Connector, Incoming } from "../../src/mqtt/transport.ts";
import { quote } from "../../src/value/printable.ts";
import type { DataFolder } from "./data_folder.ts";

/** Why a shared subscription is refused. */
export function noSharing(filter: string): string {
  return `The embedded broker has no shared subscriptions, so it refused ${quote(filter)}: ` +
    "use a broker such as Mosquitto.";
}

/** Takes each message in one step, so that everyone sees the same order. */
export class Exchange {
  /** Each is told of every message, after it has been stored. */
  readonly taps: Set<(message: Incoming) => void> = new Set();
  readonly #retained: Map<string, Uint8Array>;

  constructor(private readonly data?: DataFolder) {
    this.#retained = data?.messages ?? new Map();
  }

  publish({ topic, payload, retain }: Incoming): void {
    if (retain) {
      // A copy, since the payload may be a view of a far larger buffer.
      if (payload.length > 0) this.#retained.set(topic, new Uint8Array(payload));
      else this.#retained.delete(topic);
      this.data?.changed(topic, payload);
    }
    for (const tap of this.taps) tap({ topic, payload, retain });
  }

  /** The retained messages that match a filter. */
  retained(filter: string): Incoming[] {
    const stem = filter.replace(/\/?[+#].*/s, "");
    const topics = hasWildcard(filter)
      ? this.#retained.keys().filter((topic) => topic.startsWith(stem) && matches(filter, topic))
      : [filter].filter((topic) => this.#retained.has(topic));
    return [...topics].map((topic) => ({
      topic,
      payload: this.#retained.get(topic)!,
      retain: true,
    }));
  }

  /** Connects a Client of this process, with no socket or login. It ignores where options point. */
  readonly connect: Connector = (_, listener) => {
    const router = new Router<number>();
    const filters = new Map<number, string>();
    const tell = (message: Incoming, ids: number[]): void => {
      if (ids.length === 0) return;
      queueMicrotask(() => {
        const live = ids.filter((id) => filters.has(id));
        if (live.length > 0) listener.message(message, live);
      });
    };
    const tap = (message: Incoming): void => {
      tell({ ...message, retain: false }, router.match(message.topic));
    };
    this.taps.add(tap);
    queueMicrotask(() => this.taps.has(tap) && listener.connected());
    return {
      publish: (message) => Promise.resolve(this.publish(message)),
      subscribe: (id, { filter, share }) => {
        filters.set(id, filter);
        if (share) {
          return queueMicrotask(() => filters.has(id) && listener.refused(id, noSharing(filter)));
        }
        router.add(filter, id);
        for (const message of this.retained(filter)) tell(message, [id]);
        queueMicrotask(() => filters.has(id) && listener.synced([id]));
      },
      unsubscribe(id) {
        router.delete(filters.get(id) ?? "", id);
        filters.delete(id);
      },
      close: () => {
        this.taps.delete(tap);
        filters.clear();
        return Promise.resolve();
      },
    };
  };
}
