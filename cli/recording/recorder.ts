/** Turns what a broker delivers into the entries of a log. */

import type { Status } from "../../src/mqtt/status.ts";
import { NO_BYTES, sameBytes } from "../../src/qth/payload.ts";
import { matches } from "../../src/mqtt/topics.ts";
import type {
  Incoming,
  QoS,
  Shortfall,
  Transport,
  TransportListener,
} from "../../src/mqtt/transport.ts";
import type { LogEntry } from "./entry.ts";

/** Past this many topics that are known to carry events, they are found out afresh. */
const MAX_EVENT_TOPICS = 100_000;

/** What a recorder tells its owner. */
export interface RecorderListener {
  entry(entry: LogEntry): void;
  /** The retained messages have been written, and what follows is live. */
  started(): void;
  /** The broker has kept messages from the log. Recording goes on. */
  missed(reason: string): void;
  refused(reason: string): void;
}

/** An entry that may still be waiting for its `retain` flag. */
type PendingEntry = Omit<LogEntry, "retain"> & { retain: boolean | undefined };

/** A question to the broker: is this topic retained? */
interface RetainProbe {
  readonly topic: string;
  readonly drafts: PendingEntry[];
  retained: boolean;
}

/** Listens to a transport. Each filter's subscription has its index as its id. */
export class Recorder implements TransportListener {
  readonly #transport: Transport;
  /** The payload of each retained topic, as the log has it. */
  readonly #retained = new Map<string, Uint8Array>();
  readonly #eventTopics = new Set<string>();
  readonly #probes = new Map<number, RetainProbe>();
  readonly #probeOf = new Map<string, RetainProbe>();
  /** Live entries wait here, in order, for the retained ones and for probes. */
  #drafts: PendingEntry[] = [];
  /** While retained messages are being replayed: the filters not done, and the topics seen. */
  #replay: { unsynced: Set<number>; seen: Set<string> } | undefined;
  #startTime: number | undefined;
  #started = false;
  #lastTime = -Infinity;
  #nextId: number;
  /** MQTT 3.1.1 clears the retain flag of live messages. */
  #flagIsLost = false;

  constructor(
    private readonly filters: readonly string[],
    private readonly qos: QoS,
    connect: (listener: TransportListener, onStatus: (status: Status) => void) => Transport,
    private readonly listener: RecorderListener,
  ) {
    this.#transport = connect(this, (status) => {
      if (status.connected) this.#flagIsLost = status.protocol === "3.1.1";
    });
    filters.forEach((filter, id) =>
      this.#transport.subscribe(id, { filter, qos, retainAsPublished: true })
    );
    this.#nextId = filters.length;
  }

  connected(): void {
    this.#startTime ??= this.#now();
    this.#replay = { unsynced: new Set(this.filters.keys()), seen: new Set() };
  }

  disconnected(): void {
    for (const id of this.#probes.keys()) this.#endProbe(id);
    this.#flush();
  }

  message({ topic, payload, retain }: Incoming, ids: readonly number[]): void {
    // A broker may send a copy for each filter that matches. The first filter's is the one to keep.
    if (!ids.includes(this.filters.findIndex((filter) => matches(filter, topic)))) return;
    const probe = this.#probeOf.get(topic);
    if (probe && retain) {
      probe.retained = true;
      // A replay after a reconnect may hold news. Otherwise this only answers the probe.
      if (this.#replay === undefined || sameBytes(payload, probe.drafts.at(-1)!.payload)) return;
    }
    if (retain && this.#replay) {
      const isFirst = !this.#replay.seen.has(topic) && !this.#retained.has(topic) && !probe;
      this.#replay.seen.add(topic);
      if (sameBytes(payload, this.#retained.get(topic))) return;
      if (isFirst && !this.#started && payload.length > 0) {
        this.#retained.set(topic, payload);
        return this.listener.entry({
          time: this.#startTime!,
          topic,
          payload,
          retain,
          initial: true,
        });
      }
    }
    const draft: PendingEntry = { time: this.#now(), topic, payload, retain };
    this.#drafts.push(draft);
    if (probe) this.#await(draft, probe);
    else if (retain || this.#flagIsLost && this.#retained.has(topic)) this.#retain(draft);
    else if (this.#flagIsLost && !this.#eventTopics.has(topic)) {
      this.#await(draft, this.#ask(topic));
    }
    this.#flush();
  }

  synced(ids: readonly number[]): void {
    for (const id of ids) {
      this.#endProbe(id);
      this.#replay?.unsynced.delete(id);
    }
    if (this.#replay?.unsynced.size === 0) {
      const vanished = [...this.#retained.keys()].filter((topic) => !this.#replay!.seen.has(topic));
      this.#replay = undefined;
      for (const topic of vanished) {
        this.#retained.delete(topic);
        this.#drafts.push({ time: this.#now(), topic, payload: NO_BYTES, retain: true });
      }
      if (!this.#started) this.listener.started();
      this.#started = true;
    }
    this.#flush();
  }

  incomplete(id: number, { reason }: Shortfall): void {
    const filter = this.filters.at(id);
    if (filter !== undefined) {
      // A topic that was not replayed may be there all the same, so it is not logged as deleted.
      for (const topic of this.#retained.keys()) {
        if (matches(filter, topic)) this.#replay?.seen.add(topic);
      }
      this.listener.missed(reason);
    }
    this.synced([id]);
  }

  dropped(text: string): void {
    this.listener.missed(text);
  }

  refused(id: number, reason: string): void {
    if (id < this.filters.length) this.listener.refused(reason);
    else this.synced([id]);
  }

  /** Disconnects, and hands over what was held back. */
  async close(): Promise<void> {
    await this.#transport.close();
    this.#started = true;
    this.disconnected();
  }

  /** A log never goes back in time, even when the system's clock does. */
  #now(): number {
    return this.#lastTime = Math.max(this.#lastTime, Date.now());
  }

  #retain(draft: PendingEntry): void {
    draft.retain = true;
    this.#eventTopics.delete(draft.topic);
    this.#replay?.seen.add(draft.topic);
    if (draft.payload.length > 0) this.#retained.set(draft.topic, draft.payload);
    else this.#retained.delete(draft.topic);
  }

  /** Subscribing to a topic has its retained message replayed, if there is one. */
  #ask(topic: string): RetainProbe {
    const probe = { topic, drafts: [], retained: false };
    this.#probes.set(this.#nextId, probe);
    this.#probeOf.set(topic, probe);
    this.#transport.subscribe(this.#nextId++, { filter: topic, qos: this.qos });
    return probe;
  }

  #await(draft: PendingEntry, probe: RetainProbe): void {
    draft.retain = undefined;
    probe.drafts.push(draft);
  }

  #endProbe(id: number): void {
    const probe = this.#probes.get(id);
    if (probe === undefined) return;
    this.#probes.delete(id);
    this.#probeOf.delete(probe.topic);
    this.#transport.unsubscribe(id);
    // A property that has been deleted again by now looks like an event, but for its empty message.
    const wasDeleted = probe.drafts.some(({ payload }) => payload.length > 0) &&
      probe.drafts.at(-1)!.payload.length === 0;
    for (const draft of probe.drafts) {
      if (probe.retained || wasDeleted) this.#retain(draft);
      else draft.retain = false;
    }
    if (this.#eventTopics.size >= MAX_EVENT_TOPICS) this.#eventTopics.clear();
    if (!probe.retained && !wasDeleted) this.#eventTopics.add(probe.topic);
  }

  #flush(): void {
    if (!this.#started) return;
    const waiting = this.#drafts.findIndex(({ retain }) => retain === undefined);
    if (waiting === 0) return;
    const ready = this.#drafts.splice(0, waiting < 0 ? Infinity : waiting);
    for (const entry of ready) this.listener.entry(entry as LogEntry);
  }
}
