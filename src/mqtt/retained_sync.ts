/** Sees each batch of subscriptions on one link through to a verdict on its retained messages. */

import type { IPublishPacket } from "mqtt";
import { quote } from "../value/printable.ts";
import type { Filter } from "./filters.ts";
import type { MqttLink } from "./link.ts";
import { refetch } from "./refetch.ts";
import { Replay } from "./retained_replay.ts";
import { SYNC_PREFIX, type SyncTopic } from "./sync_topic.ts";
import { hasWildcard } from "./topics.ts";
import type { Incoming, Shortfall } from "./transport.ts";

/** Under 3.1.1, Mosquitto sends so many messages at QoS 1 or 2 at once, and queues the rest. */
const LEGACY_WINDOW = 20;
/** After this many reads in a row that the link did not outlast, they are taken to be the cause. */
const MAX_BROKEN_READS = 2;

/** What is remembered from one link to the next. */
export interface SyncMemory {
  /** A topic that the broker has replayed, to serve as a marker if ours may not be written. */
  retainedTopic?: string;
  brokenReads: number;
}

/** What a {@linkcode RetainedSync} tells its transport. */
export interface SyncListener {
  /** A retained message that was read over another connection, for these filters. */
  refetched(message: Incoming, filters: ReadonlySet<Filter>): void;
  /** The broker has dropped part of the replay of these filters. */
  cutShort(filters: readonly Filter[]): void;
}

function truncated({ pattern }: Filter): Shortfall {
  const reason = `The broker dropped some of the retained messages of ${quote(pattern)}: raise ` +
    "max_queued_messages in Mosquitto's configuration, or use a narrower filter.";
  return { kind: "truncated", reason };
}

function unreplayed({ pattern }: Filter): Shortfall {
  const reason = `The broker replays no retained messages to a filter with a wildcard, so ` +
    `${quote(pattern)} has only what is published from now on: name each topic instead.`;
  return { kind: "unreplayed", reason };
}

/** One link's waits for retained messages. A replay with a marker must end before another begins. */
export class RetainedSync {
  readonly #inProgress = new Map<Replay, Filter[]>();
  #replaysToWildcards: boolean | undefined;
  /** Verdicts are given in the order of the batches. */
  #lastVerdict: Promise<Map<Filter, Shortfall>> | undefined;
  /** While reading over another connection: the topics that this link has newer word of. */
  #overtaken: Set<string> | undefined;

  constructor(
    private readonly link: MqttLink,
    readonly topic: SyncTopic,
    private readonly memory: SyncMemory,
    private readonly listener: SyncListener,
  ) {
    link.isImpatient = () => this.isReplaying || topic.awaitsEcho;
  }

  get isReplaying(): boolean {
    return this.#inProgress.size > 0;
  }

  /** Resolves, once they may be subscribed to, to the replay through which to do so. */
  async begin(filters: Filter[]): Promise<Replay> {
    const replay = new Replay(this.link, { marker: await this.topic.hold() });
    this.#inProgress.set(replay, filters);
    return replay;
  }

  /** Resolves when the replay is over. */
  async end(replay: Replay): Promise<void> {
    const { link, topic } = this;
    const filters = this.#inProgress.get(replay)!;
    // A marker that waited in the broker's queue says nothing of messages that had no place there.
    const isMixed = (): boolean =>
      link.version === 4 && replay.queuedCount >= LEGACY_WINDOW &&
      replay.count - replay.queuedCount >= LEGACY_WINDOW * 25;
    const retains = link.offers.retainAvailable !== false;
    if (retains && (!await replay.ended() || isMixed())) this.#overflowed(filters);
    else if (filters.some(({ pattern }) => hasWildcard(pattern))) {
      this.#replaysToWildcards ??= await topic.replaysToWildcards();
    }
    this.#inProgress.delete(replay);
    topic.release();
  }

  /** Resolves, once all is in that can be had, to what each of these filters still lacks. */
  verdict(filters: Filter[]): Promise<Map<Filter, Shortfall>> {
    const earlier = Promise.all([this.#lastVerdict, this.topic.caughtUp()]);
    return this.#lastVerdict = earlier.then(async () => {
      const replayed = filters.filter(({ name, pattern }) => name === pattern);
      const oversized = replayed.filter((filter) => filter.overflows);
      const lacking = oversized.length > 0 ? await this.#refetch(oversized) : [];
      const shortfalls = new Map(lacking.map((filter) => [filter, truncated(filter)]));
      for (const filter of this.#replaysToWildcards === false ? replayed : []) {
        if (hasWildcard(filter.pattern)) shortfalls.set(filter, unreplayed(filter));
      }
      return shortfalls;
    });
  }

  /** The broker is dropping packets, so a replay may lack some even if its marker comes. */
  interrupted(): void {
    for (const [replay, filters] of this.#inProgress) if (replay.isHeavy) this.#overflowed(filters);
  }

  /** Takes every message. `isExact` says that a filter without a wildcard names its topic. */
  hear(packet: IPublishPacket, isExact: () => boolean): void {
    const { topic, retain } = packet;
    if (topic === this.topic.name) this.topic.hear(packet);
    this.#overtaken?.add(topic);
    if (!this.isReplaying) return;
    for (const replay of this.#inProgress.keys()) replay.hear(packet);
    if (!retain || topic.startsWith(SYNC_PREFIX)) return;
    this.memory.retainedTopic = topic;
    if (!this.#replaysToWildcards && !isExact()) this.#replaysToWildcards = true;
  }

  #overflowed(filters: Filter[]): void {
    for (const filter of filters) filter.overflows = true;
    this.listener.cutShort(filters);
  }

  /** Resolves to the filters that could not be read whole. */
  async #refetch(filters: Filter[]): Promise<Filter[]> {
    const { link, topic, memory } = this;
    // A broker that names clients by their login throws this link off when another is made.
    if (memory.brokenReads++ >= MAX_BROKEN_READS) return this.#giveUp(filters, filters);
    const markers = [(await topic.hold())?.name, memory.retainedTopic];
    const overtaken = this.#overtaken = new Set<string>();
    const patterns = filters.map(({ pattern }) => pattern);
    const read = await refetch(link, patterns, markers.filter((name) => name !== undefined));
    await link.roundTrip();
    this.#overtaken = undefined;
    topic.release();
    memory.brokenReads = 0;
    const wanted = new Set(filters);
    for (const [topic, payload] of read.messages) {
      if (overtaken.has(topic) || topic.startsWith(SYNC_PREFIX)) continue;
      this.listener.refetched({ topic, payload, retain: true }, wanted);
    }
    const lacking = filters.filter(({ pattern }) => !read.whole.has(pattern));
    return read.completed ? lacking : this.#giveUp(filters, lacking);
  }

  /** There is no other connection to be had, so the next link will try for itself. */
  #giveUp(filters: Filter[], lacking: Filter[]): Filter[] {
    this.memory.brokenReads = 0;
    for (const filter of filters) filter.overflows = false;
    return lacking;
  }
}
