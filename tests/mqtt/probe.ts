/** A transport with a listener that writes down all it is told. */

import { mqttConnector } from "../../src/mqtt/connect.ts";
import type { Status } from "../../src/mqtt/status.ts";
import type {
  ConnectionOptions,
  Outgoing,
  PublishError,
  Session,
  Shortfall,
  Subscription,
} from "../../src/mqtt/transport.ts";
import { until } from "../support/until.ts";

export interface Heard {
  topic: string;
  payload: string;
  retain: boolean;
  ids: readonly number[];
}

/** The numbers below `count`, as payloads. */
export function counting(count: number, from = 0): string[] {
  return Array.from({ length: count }, (_, i) => `${from + i}`);
}

/** Opens a transport, which is closed at the end of an `await using` block. */
export function probe(options: ConnectionOptions, session: Partial<Session> = {}) {
  const heard: Heard[] = [];
  const statuses: Status[] = [];
  const refusals = new Map<number, string>();
  const shortfalls = new Map<number, Shortfall>();
  const drops: string[] = [];
  /** For each subscription, how many messages had been heard at its latest `synced`. */
  const syncedAt = new Map<number, number>();
  let online = false;
  let lastId = 0;
  const clientId = `probe-${crypto.randomUUID().slice(0, 8).toUpperCase()}`;
  const connect = mqttConnector({ onStatus: (s) => statuses.push(s), environment: () => "" });
  const transport = connect({ clientId, options, ...session }, {
    connected: () => online = true,
    disconnected() {
      online = false;
      syncedAt.clear();
    },
    message({ topic, payload, retain }, ids) {
      heard.push({ topic, payload: new TextDecoder().decode(payload), retain, ids });
    },
    synced: (ids) => ids.forEach((id) => syncedAt.set(id, heard.length)),
    refused: (id, reason) => refusals.set(id, reason),
    incomplete: (id, shortfall) => shortfalls.set(id, shortfall),
    dropped: (text) => drops.push(text),
  });
  const self = {
    transport,
    heard,
    statuses,
    refusals,
    shortfalls,
    drops,
    syncedAt,
    /** The cause of each status so far, or "connected". */
    states: () => statuses.map((status) => status.connected ? "connected" : status.cause),
    online: () => until(() => online, () => `a connection, after ${JSON.stringify(statuses)}`),
    offline: () => until(() => !online && statuses.some((status) => !status.connected)),
    /** Resolves to "sent", or to the kind of failure. */
    send: (topic: string, text: string, more: Partial<Outgoing> = {}): Promise<string> =>
      transport.publish({
        topic,
        payload: new TextEncoder().encode(text),
        retain: false,
        qos: 2,
        ...more,
      }).then(() => "sent", (error: PublishError) => error.failure),
    subscribe(filter: string, more: Partial<Subscription> = {}): number {
      transport.subscribe(++lastId, { filter, qos: 2, ...more });
      return lastId;
    },
    /** Waits until a subscription is synced, incomplete or refused. */
    settled: (id: number) =>
      until(() => syncedAt.has(id) || refusals.has(id) || shortfalls.has(id), `sync of ${id}`),
    async watch(filter: string, more?: Partial<Subscription>): Promise<number> {
      const id = self.subscribe(filter, more);
      await self.settled(id);
      return id;
    },
    /** The payloads so far, of one subscription or of all. */
    payloads: (id?: number) =>
      heard.filter(({ ids }) => id === undefined || ids.includes(id)).map((m) => m.payload),
    hears: (payload: string, id?: number) =>
      until(
        () => self.payloads(id).includes(payload),
        () => `${payload}, after ${heard.length}: ${JSON.stringify(heard.slice(-5))}`,
      ),
    [Symbol.asyncDispose]: () => transport.close(),
  };
  return self;
}
