/** One client's session with a broker: joins the dialer, the sender and the subscriber. */

import type { IPublishPacket, Packet } from "mqtt";
import type { Outgoing, Session, Subscription, Transport, TransportListener } from "./transport.ts";
import { Dialer } from "./dialer.ts";
import { type Link, RECEIVE_MAXIMUM } from "./link.ts";
import { Outbox, Parcel } from "./outbox.ts";
import { Receipts } from "./receipts.ts";
import { ReplayWatch, SYNC_PREFIX } from "./replay.ts";
import { Sender } from "./sender.ts";
import type { Settings } from "./settings.ts";
import type { Status } from "./status.ts";
import { Subscriber } from "./subscriber.ts";

/** How long `close` waits without progress. */
const CLOSE_PATIENCE = 3000;
/** The id of the subscription to our own echoes, which no caller would pick. */
const ECHO_ID = -Infinity;

/**
 * Whether a replay has the length that Mosquitto cuts one down to: those in flight, plus its queue.
 */
function looksTruncated(queued: number, { version }: Link): boolean {
  return Math.abs(queued - (version === 5 ? RECEIVE_MAXIMUM : 20) - 1000) <= 50;
}

/** A {@linkcode Transport} over MQTT 5 or 3.1.1. */
export class MqttTransport implements Transport {
  readonly #dialer: Dialer;
  readonly #sender: Sender;
  readonly #subscriber: Subscriber;
  readonly #replay: ReplayWatch;
  readonly #started: Promise<void>;
  #link: Link | undefined;
  #receipts = new Receipts();
  /** The subscriptions whose replay has begun. Set while one is being waited for. */
  #replaying: number[] | undefined;
  /** From a broken link until the next sync, which restoring waits for and a backlog must not delay. */
  #recovering = false;
  #closing: Promise<void> | undefined;
  #onProgress: (() => void) | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly session: Session,
    private readonly listener: TransportListener,
    onStatus: (status: Status) => void,
  ) {
    const outbox = new Outbox(settings.queueLimit);
    this.#sender = new Sender(outbox, () => this.#onProgress?.());
    this.#replay = new ReplayWatch(session.clientId, session.silent ?? false, (message) => {
      const parcel = new Parcel({ ...message, urgent: this.#recovering }, 0, true);
      this.#sender.send(parcel);
      return parcel.outcome.promise;
    });
    this.#subscriber = new Subscriber(session.willTopic, {
      subscribed: (count, ids) => {
        this.#sender.subscribed(count);
        this.#onProgress?.();
        this.#awaitReplay(ids.filter((id) => id !== ECHO_ID));
      },
      refused: (id, reason) => {
        if (id === ECHO_ID) this.#replay.echoRefused();
        else if (!this.#closing) listener.refused(id, reason);
      },
    });
    this.#dialer = new Dialer(settings, session, {
      up: (link) => this.#up(link),
      down: () => this.#down(),
      failed: () => outbox.offline(),
      packet: (packet) => this.#receive(packet),
      drained: () => {
        this.#sender.pump();
        this.#onProgress?.();
      },
      status: onStatus,
    });
    this.#started = this.#dialer.start();
  }

  publish(message: Outgoing): Promise<void> {
    const parcel = new Parcel(message, this.#subscriber.count);
    if (this.#closing) parcel.fail("closed", "was not sent, because the client is closed");
    else if (this.session.silent) parcel.fail("refused", "was not sent, because this is a dry run");
    else this.#sender.send(parcel);
    return parcel.outcome.promise;
  }

  subscribe(id: number, subscription: Subscription): void {
    if (this.#closing) return;
    if (!this.session.silent && !this.#subscriber.has(ECHO_ID)) {
      this.#subscriber.add(ECHO_ID, { filter: this.#replay.topic, qos: 1 });
    }
    if (subscription.retainAsPublished) this.#replay.expectLiveRetained();
    this.#subscriber.add(id, subscription);
  }

  unsubscribe(id: number): void {
    if (!this.#closing) this.#subscriber.remove(id);
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    await this.#started;
    await new Promise<void>((resolve) => {
      let timer: ReturnType<typeof setTimeout> | undefined;
      this.#onProgress = () => {
        clearTimeout(timer);
        if (this.#sender.isIdle && !this.#link?.congested) resolve();
        else timer = setTimeout(resolve, CLOSE_PATIENCE);
      };
      this.#onProgress();
    });
    this.#onProgress = undefined;
    // What is left may include the client's farewell, which the will then has to stand in for.
    const flushed = this.#sender.isIdle;
    this.#sender.abandon(this.settings.address);
    this.#subscriber.down();
    this.#link = undefined;
    await this.#dialer.stop(flushed);
  }

  #up(link: Link): void {
    this.#link = link;
    if (!link.resumed) this.#receipts = new Receipts();
    this.#subscriber.up(link);
    // The client restates things on hearing this, and those should replace what is still unsent.
    if (!this.#closing) this.listener.connected();
    this.#sender.up(link);
  }

  #down(): void {
    this.#link = this.#replaying = undefined;
    this.#recovering = true;
    this.#subscriber.down();
    this.#sender.down();
    this.#replay.down();
    if (!this.#closing) this.listener.disconnected();
  }

  #receive(packet: Packet): void {
    switch (packet.cmd) {
      case "publish":
        return this.#deliver(packet);
      case "pubrel":
        this.#receipts.release(packet.messageId!);
        return this.#replay.heard();
      case "pingresp":
        return this.#receipts.age();
      case "puback":
      case "pubrec":
      case "pubcomp":
        return this.#sender.acknowledged(packet.cmd, packet.messageId!, packet.reasonCode);
    }
  }

  /**
   * Delivering on PUBLISH rather than PUBREL keeps order across QoS levels, and saves a round trip.
   */
  #deliver(packet: IPublishPacket): void {
    const { topic, payload, retain, qos, properties } = packet;
    this.#replay.heard();
    if (!this.#receipts.isNew(packet)) return;
    if (retain) this.#replay.heardRetained(topic, qos);
    if (topic.startsWith(SYNC_PREFIX)) {
      if (topic === this.#replay.topic) this.#replay.heardEcho(payload as Uint8Array);
      return;
    }
    const ids = this.#subscriber.filters.route(topic, properties?.subscriptionIdentifier);
    if (ids.length === 0 || this.#closing) return;
    // The payload is a view of the socket's buffer, all of which it would keep alive.
    this.listener.message({ topic, payload: new Uint8Array(payload as Uint8Array), retain }, ids);
  }

  async #awaitReplay(fresh: number[]): Promise<void> {
    if (fresh.length === 0 || this.#closing) return;
    if (this.#replaying) return void (this.#replaying = this.#replaying.concat(fresh));
    const link = this.#link!;
    for (let ids = fresh; ids.length > 0; ids = this.#replaying) {
      this.#replaying = [];
      if (looksTruncated(await this.#replay.ended(link), link) && link === this.#link) {
        await this.#subscriber.replayUnqueued(ids.concat(this.#replaying), link);
        await this.#replay.ended(link);
      }
      if (link !== this.#link || this.#closing) return;
      const synced = ids.filter((id) => this.#subscriber.has(id));
      if (synced.length > 0) this.listener.synced(synced);
    }
    this.#replaying = undefined;
    this.#recovering = false;
  }
}
