/**
 * Reads a retained set that the broker could not replay in one go, over a connection of its own so
 * that the client's live messages are not crowded out.
 *
 * Mosquitto writes a whole replay at once. Past what the socket takes plus `max_queued_messages`,
 * it drops every packet. What can be done about that depends on how a message was published:
 *
 * - One at QoS 1 or 2 stays in the session until it is acknowledged, and is sent again each time
 *   the session is resumed. Its packet ids show whether all have come.
 * - One at QoS 0 is gone. It can only be asked for again, with the others kept off the socket. The
 *   socket's buffer grows with use, so a later try may get further.
 */

import type { IPublishPacket } from "mqtt";
import { type LinkRequest, MqttLink } from "./link.ts";
import { Replay } from "./retained_replay.ts";
import { hasWildcard } from "./topics.ts";
import type { QoS } from "./transport.ts";

/** So many exact filters are asked for at a time. */
const EXACT_AT_ONCE = 100;
const TRIES = 4;
const SESSION_SECONDS = 30;
const CONNECT_PATIENCE = 10_000;
const DISCONNECT_PATIENCE = 250;
/** How many milliseconds the broker may send nothing at all. */
const SILENCE_LIMIT = 15_000;

/** What was read. */
export interface Refetched {
  readonly messages: Map<string, Uint8Array>;
  /** The filters that have all their topics among the messages. */
  readonly whole: Set<string>;
  /** False if the broker did not allow the connection, or ended it. */
  completed: boolean;
}

/** The further connections of one read. They are made one after another. */
class RetainedReader {
  readonly messages = new Map<string, Uint8Array>();
  /** Resolves if a connection ends by itself or falls silent. */
  readonly broken = Promise.withResolvers<void>();
  link: MqttLink | undefined;
  #marker: string | undefined;
  /** Whether the marker was published at QoS 1 or 2. */
  #markerIsQueued = false;
  #onMessage: (packet: IPublishPacket) => void = () => {};
  #packets = 0;
  #stopped = false;

  constructor(private readonly request: LinkRequest) {}

  /** Connects, and picks as its marker one of `candidates` that the broker does replay. */
  async start(candidates: string[]): Promise<void> {
    await this.#connect();
    for (const name of candidates) {
      const replay = new Replay(this.link!, { marker: { name, qos: 1 }, isTentative: true });
      this.#onMessage = (packet) => {
        if (packet.retain) this.#markerIsQueued = packet.qos > 0;
        replay.hear(packet);
      };
      replay.subscribe([]);
      await replay.ended();
      if (this.messages.has(name)) return void (this.#marker = name);
    }
  }

  /** Resolves to whether these filters were read whole. */
  async read(filters: string[]): Promise<boolean> {
    if (await this.#replay(filters, 0)) {
      await this.link!.unsubscribe(filters);
      return true;
    }
    const hasQueued = this.request.version === 5 && await this.#readQueued(filters);
    // With room for one message in flight, those that have been read stay out of the way.
    await this.#connect(hasQueued ? { receiveMaximum: 1 } : {});
    let isWhole = false;
    for (let tries = 0; tries < TRIES && !isWhole; tries++) {
      isWhole = await this.#replay(filters, hasQueued ? 1 : 0);
    }
    await this.#connect();
    return isWhole;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.link?.leave(DISCONNECT_PATIENCE);
  }

  /** Reads the messages that were published at QoS 1 or 2, and resolves to whether all came. */
  async #readQueued(filters: string[]): Promise<boolean> {
    const ids = new Set<number>();
    let lastId = 0;
    let queuedTopic: string | undefined;
    let replay: Replay | undefined;
    let fresh = 0;
    /** Resolves to how many new retained messages have come since the last call. */
    const listen = async (names: string[]): Promise<number> => {
      replay = new Replay(this.link!, {});
      if (names.length > 0) replay.subscribe(names.map((name) => ({ name, qos: 1 })));
      await replay.ended();
      const count = fresh;
      fresh = 0;
      return count;
    };
    await this.#connect();
    // One handler serves every link, since a resumed session's messages come with its CONNACK.
    this.#onMessage = (packet) => {
      const { topic, qos, retain, messageId = 0 } = packet;
      if (retain) replay?.hear(packet);
      if (qos === 0 || ids.has(messageId)) return;
      ids.add(messageId);
      lastId = Math.max(lastId, messageId);
      if (!retain) return;
      queuedTopic = topic;
      fresh++;
    };
    await listen(filters);
    do await this.#connect({ resume: true }); while (this.link!.resumed && await listen([]) > 0);
    if (!this.link!.resumed) return false;
    // The next id that the broker uses tells how many there were before it.
    if (queuedTopic !== undefined && await listen([queuedTopic]) === 0) return false;
    return ids.size === lastId && lastId < 0xffff;
  }

  /** Resolves to whether the messages that come at QoS 0 have all come. */
  async #replay(filters: string[], qos: QoS): Promise<boolean> {
    const marker = this.#marker === undefined ? undefined : { name: this.#marker, qos: 0 as const };
    const replay = new Replay(this.link!, {
      marker,
      copiesUnheard: qos > 0 && this.#markerIsQueued,
    });
    this.#onMessage = (packet) => {
      if (packet.retain && (qos === 0 || packet.qos === 0)) replay.hear(packet);
    };
    const answer = replay.subscribe(filters.map((name) => ({ name, qos })));
    return await replay.ended() && (await answer).every((code) => code < 0x80);
  }

  async #connect(changes: Partial<LinkRequest> = {}): Promise<void> {
    if (changes.resume) await this.link!.suspend(DISCONNECT_PATIENCE);
    else await this.link?.leave(DISCONNECT_PATIENCE);
    const link = await new Promise<MqttLink>((accepted) => {
      if (this.#stopped) return;
      this.link = new MqttLink({ ...this.request, ...changes }, {
        accepted,
        drained: () => {},
        ended: () => this.broken.resolve(),
        packet: (packet) => {
          this.#packets++;
          if (packet.cmd !== "publish") return;
          if (packet.retain) {
            this.messages.set(packet.topic, new Uint8Array(packet.payload as Uint8Array));
          }
          this.#onMessage(packet);
        },
      });
    });
    this.#watchForSilence(link);
  }

  async #watchForSilence(link: MqttLink): Promise<void> {
    let before;
    do {
      before = this.#packets;
      await link.waitFor(undefined, SILENCE_LIMIT);
    } while (before !== this.#packets);
    this.broken.resolve();
  }
}

/**
 * Reads the retained messages of `filters` from the broker that `main` is connected to. `markers`
 * are topics that are probably retained. It stops early if `main` ends.
 */
export async function refetch(
  main: MqttLink,
  filters: string[],
  markers: string[],
): Promise<Refetched> {
  const { request } = main;
  const reader = new RetainedReader({
    ...request,
    settings: { ...request.settings, sessionExpiry: SESSION_SECONDS },
    clientId: `${request.clientId}-read`,
    will: undefined,
    resume: false,
    timeout: CONNECT_PATIENCE,
  });
  const result: Refetched = { messages: reader.messages, whole: new Set(), completed: false };
  const exact = filters.filter((filter) => !hasWildcard(filter));
  const groups = filters.filter(hasWildcard).map((filter) => [filter]);
  while (exact.length > 0) groups.push(exact.splice(0, EXACT_AT_ONCE));

  async function readAll(): Promise<void> {
    await reader.start(markers);
    for (const group of groups) {
      if (await reader.read(group)) group.forEach((filter) => result.whole.add(filter));
    }
    result.completed = true;
  }
  const stop = (): void => reader.broken.resolve();
  main.signal.addEventListener("abort", stop);
  await Promise.race([readAll().catch(stop), reader.broken.promise]);
  main.signal.removeEventListener("abort", stop);
  await reader.stop();
  return result;
}
