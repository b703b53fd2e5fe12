/** One client's session with a broker: joins the dialer, the sender, the subscriber and the intake. */

import type { IPublishPacket, Packet } from "mqtt";
import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import type {
  Outgoing,
  QoS,
  Session,
  Shortfall,
  Subscription,
  Transport,
  TransportListener,
} from "./transport.ts";
import { Dialer } from "./dialer.ts";
import { Intake } from "./intake.ts";
import type { MqttLink, WireMessage } from "./link.ts";
import { Outbox, Parcel } from "./outbox.ts";
import { RetainedSync, type SyncMemory } from "./retained_sync.ts";
import { Sender } from "./sender.ts";
import type { Settings } from "./settings.ts";
import type { Status } from "./status.ts";
import { Subscriber } from "./subscriber.ts";
import { SYNC_PREFIX, SyncTopic } from "./sync_topic.ts";
import { FloodWatch, watchRequests } from "./watchdogs.ts";

/** How long `close` waits without progress. */
const CLOSE_PATIENCE = 3000;
/**
 * Some brokers refuse the sync topic by hanging up. After so many links in a row it is left alone,
 * until the broker is next down. Where it has worked, it takes more, since the network may be bad.
 */
const SYNC_HANG_UPS = 2;
const SYNC_HANG_UPS_AFTER_WORKING = 8;

/** A link that is up, with what lasts only as long as it does. */
interface LiveLink {
  readonly link: MqttLink;
  readonly sync: RetainedSync;
  readonly flood: FloodWatch;
}

/** A {@linkcode Transport} over MQTT 5 or 3.1.1. */
export class MqttTransport implements Transport {
  readonly #dialer: Dialer;
  readonly #sender: Sender;
  readonly #subscriber: Subscriber;
  readonly #syncMemory: SyncMemory = { brokenReads: 0 };
  readonly #started: Promise<void>;
  #live: LiveLink | undefined;
  #intake = this.#newIntake();
  /** The highest QoS that the client has asked for. */
  #qos: QoS;
  #syncHangUpsLeft = SYNC_HANG_UPS;
  /** From a broken link until the next sync, which restoring waits for and a backlog must not delay. */
  #recovering = false;
  /** Messages were lost on this link, and a change of a property may have been among them. */
  #missedMessages = false;
  #closing: Promise<void> | undefined;
  #onProgress: (() => void) | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly session: Session,
    private readonly listener: TransportListener,
    onStatus: (status: Status) => void,
  ) {
    const outbox = new Outbox(settings.queueLimit);
    this.#qos = session.qos ?? settings.qos;
    this.#sender = new Sender(outbox, () => this.#onProgress?.());
    this.#subscriber = new Subscriber(session.willTopic, {
      subscribed: (count) => {
        this.#sender.subscribed(count);
        this.#onProgress?.();
      },
      synced: (ids) => {
        this.#recovering = false;
        if (ids.length > 0 && !this.#closing) listener.synced(ids);
      },
      incomplete: (id, shortfall) => this.#incomplete(id, shortfall),
      refused: (id, reason) => this.#closing ?? listener.refused(id, reason),
    });
    this.#dialer = new Dialer(settings, session, {
      up: (link) => this.#up(link),
      down: (byChoice) => this.#down(byChoice),
      failed: () => {
        this.#syncHangUpsLeft ||= SYNC_HANG_UPS;
        outbox.offline();
      },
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
    if (message.qos > this.#qos) this.#qos = message.qos;
    if (this.#closing) parcel.fail("closed", "was not sent, because the client is closed");
    else if (this.session.silent) parcel.fail("refused", "was not sent, because this is a dry run");
    else this.#sender.send(parcel);
    return parcel.outcome.promise;
  }

  subscribe(id: number, subscription: Subscription): void {
    if (subscription.qos > this.#qos) this.#qos = subscription.qos;
    if (!this.#closing) this.#subscriber.add(id, subscription);
  }

  unsubscribe(id: number): void {
    if (!this.#closing) this.#subscriber.remove(id);
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    await this.#started;
    this.#live?.sync.topic.close();
    await new Promise<void>((resolve) => {
      let timer: ReturnType<typeof setTimeout> | undefined;
      this.#onProgress = () => {
        clearTimeout(timer);
        if (this.#sender.isIdle && !this.#live?.link.congested) resolve();
        else timer = setTimeout(resolve, CLOSE_PATIENCE);
      };
      this.#onProgress();
    });
    this.#onProgress = undefined;
    // What is left may include the client's farewell, which the will then has to stand in for.
    const flushed = this.#sender.isIdle;
    this.#sender.abandon(this.settings.address);
    this.#subscriber.down();
    this.#live = undefined;
    await this.#dialer.stop(flushed);
  }

  #up(link: MqttLink): void {
    const sync = this.#newSync(link);
    const flood = new FloodWatch(link, (isOver) => this.#flooded(isOver));
    this.#live = { link, sync, flood };
    this.#missedMessages = false;
    if (!link.resumed) this.#intake = this.#newIntake();
    this.#subscriber.up(link, sync);
    // The client restates things on hearing this, and those should replace what is still unsent.
    if (!this.#closing) this.listener.connected(this.settings.address);
    this.#sender.up(link);
    watchRequests(link, () => [link.oldestRequest, this.#sender.oldestUnanswered], () => {
      sync.interrupted();
      link.fail({ error: new Error("it left a request unanswered") });
    });
  }

  #down(byChoice: boolean): void {
    const { topic } = this.#live!.sync;
    const blamesQos = this.#sender.down(byChoice);
    if (topic.works) this.#syncHangUpsLeft = SYNC_HANG_UPS_AFTER_WORKING;
    else if (topic.isOnTrial && !byChoice && !blamesQos) this.#syncHangUpsLeft--;
    this.#live = undefined;
    this.#recovering = true;
    this.#subscriber.down();
    if (!this.#closing) this.listener.disconnected();
  }

  #newSync(link: MqttLink): RetainedSync {
    const publish = (message: WireMessage, inTurn: boolean): Promise<void> => {
      const parcel = new Parcel({ ...message, urgent: this.#recovering }, 0, true);
      if (inTurn) this.#sender.send(parcel);
      else this.#sender.sendFirst(parcel);
      return parcel.outcome.promise;
    };
    const allowed = !this.session.silent && !this.#closing && this.#syncHangUpsLeft > 0;
    const topic = new SyncTopic(link, { qos: () => this.#qos, publish }, allowed);
    return new RetainedSync(link, topic, this.#syncMemory, {
      cutShort: (filters) =>
        this.#intake.expectGap(
          this.#subscriber.filters.hasSentBeside(filters) ? "mixed" : "replay",
        ),
      refetched: (message, filters) => {
        const ids = this.#subscriber.filters.routeAmong(message.topic, filters);
        if (ids.length > 0 && !this.#closing) this.listener.message(message, ids);
      },
    });
  }

  #newIntake(): Intake {
    return new Intake({
      // Under 3.1.1, Mosquitto spends an id on each copy that overlapping filters would have had.
      harmlessGap: () => this.#live!.link.version === 4 ? this.#subscriber.filters.wildcards : 0,
      gapShown: () => this.#live!.sync.interrupted(),
      resume: () => {
        if (!this.#dialer.canResume) return false;
        this.#dialer.resume();
        return true;
      },
      dropped: (text, lost) => {
        this.#missedMessages ||= lost;
        if (this.#closing) return;
        if (this.listener.dropped) this.listener.dropped(text);
        else report(new Fault("messages-dropped", text));
      },
    });
  }

  #flooded(isOver: boolean): void {
    if (this.#intake.seesGaps) this.#live!.sync.topic.nudge();
    if (isOver) this.#replayIfMissed();
  }

  #replayIfMissed(): void {
    if (this.#missedMessages && !this.#closing) this.#subscriber.replayAll();
    this.#missedMessages = false;
  }

  #incomplete(id: number, shortfall: Shortfall): void {
    if (this.#closing) return;
    if (this.listener.incomplete) this.listener.incomplete(id, shortfall);
    else this.listener.refused(id, shortfall.reason);
  }

  #receive(packet: Packet): void {
    switch (packet.cmd) {
      case "publish":
        return this.#deliver(packet);
      case "pubrel":
        return this.#intake.receipts.release(packet.messageId!);
      case "pingresp":
        this.#replayIfMissed();
        return this.#intake.receipts.age();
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
    if (this.#live === undefined) return;
    const { topic, payload, retain, dup, properties } = packet;
    const { sync, flood } = this.#live;
    const { filters } = this.#subscriber;
    const isOwn = topic.startsWith(SYNC_PREFIX);
    // The end of a replay is looked after by the sync.
    if (dup || !(isOwn || (retain && sync.isReplaying))) flood.hear(payload.length);
    if (!this.#intake.accepts(packet, !isOwn && !retain)) return;
    sync.hear(packet, () => filters.byName.has(topic));
    if (isOwn || this.#closing) return;
    const ids = filters.route(topic, properties?.subscriptionIdentifier);
    if (ids.length === 0) return;
    // The payload is a view of the socket's buffer, all of which it would keep alive.
    this.listener.message({ topic, payload: new Uint8Array(payload as Uint8Array), retain }, ids);
  }
}
