/** The topic on which a client talks to itself, to learn how far the broker has got. */

import type { IPublishPacket } from "mqtt";
import type { FilterRequest, MqttLink, WireMessage } from "./link.ts";
import type { QoS } from "./transport.ts";

/** The client's id follows. No subscriber is shown these topics. */
export const SYNC_PREFIX = "meta/sync/";

/** How many milliseconds a broker that replays at once may take over it. */
const SOON = 50;
/** How many milliseconds are given to a message that the broker has accepted, to come back. */
const ECHO_PATIENCE = 250;
/** The same for the marker, which a broker may have to look up in a database. */
const MARKER_PATIENCE = 5000;
/** The seconds for which an MQTT 5 broker keeps the marker of a client that dies holding it. */
const MARKER_LIFETIME = 300;

/** What a {@linkcode SyncTopic} needs of its transport. */
export interface SyncPublisher {
  /** The highest QoS that the client uses. */
  qos(): QoS;
  /** Publishes at once, or `inTurn` after what the client has published so far. */
  publish(message: WireMessage, inTurn: boolean): Promise<void>;
}

/** One link's use of the topic. A broker's access list may forbid writing or reading it. */
export class SyncTopic {
  readonly name: string;
  /** Whether something has come back on it. */
  works = false;
  #qosLearnt: Promise<unknown> | undefined;
  #started: Promise<void> | undefined;
  #replaysMarker = false;
  #lastNumber = 0;
  /** Who waits for each echo, by its payload. */
  readonly #echoes = new Map<string, () => void>();
  #holders = 0;
  /** Resolves when the marker that is being held is in place. */
  #ready: Promise<unknown> | undefined;
  #isRetained = false;
  #onMarker: (() => void) | undefined;

  constructor(
    private readonly link: MqttLink,
    private readonly publisher: SyncPublisher,
    /** False for a client that may not publish, and once the topic has been refused. */
    private allowed: boolean,
  ) {
    this.name = SYNC_PREFIX + link.request.clientId;
  }

  /** Whether it has been written to, and the broker has yet to show what it makes of that. */
  get isOnTrial(): boolean {
    return this.allowed && !this.works && (this.#isRetained || this.awaitsEcho);
  }

  get awaitsEcho(): boolean {
    return this.#echoes.size > 0;
  }

  /** Under 3.1.1, has the broker show its highest QoS, in what it grants to a subscription. */
  learnQos(): Promise<unknown> | undefined {
    if (this.link.version === 5 || !this.allowed) return undefined;
    return this.#qosLearnt ??= this.link.subscribe([{ ...this.#filter, name: `${this.name}/qos` }]);
  }

  /** Has a marker retained until `release`. Resolves to its filter, if the broker replays it. */
  async hold(): Promise<FilterRequest | undefined> {
    if (this.#holders++ === 0 && this.allowed) {
      if (this.#started === undefined) this.#ready = this.#started = this.#start();
      else if (this.#replaysMarker) this.#ready = this.#echo(true, false);
    }
    await this.#ready;
    return this.allowed && this.#replaysMarker ? this.#filter : undefined;
  }

  release(): void {
    if (--this.#holders === 0) this.#deleteMarker();
  }

  /** Deletes any marker, and publishes no more. */
  close(): void {
    this.#deleteMarker();
    this.allowed = false;
  }

  /** Resolves when what the client has published so far has been through the broker. */
  async caughtUp(): Promise<void> {
    // An echo is lost if it comes when the broker is out of room.
    for (let tries = 3; tries > 0 && this.allowed && !await this.#echo(false, true); tries--);
  }

  /** Has the broker send something, whose packet id shows whether it dropped others before it. */
  nudge(): void {
    this.#publish("0", false, false);
  }

  /**
   * Whether the broker replays to a filter with a wildcard, which RabbitMQ does not. The marker is
   * asked for both ways, and should come twice. It must be held, with no replay in progress.
   */
  async replaysToWildcards(): Promise<boolean> {
    if (!this.allowed || !this.#replaysMarker) return true;
    const { link } = this;
    const wild = this.name.replace(/^[^/]+/, "+");
    const copies = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    let count = 0;
    this.#onMarker = () => copies[count++]?.resolve();
    const [code] = await link.subscribe([{ name: wild, qos: 0 }, this.#filter]);
    if (code < 0x80) {
      await link.waitFor(copies[0].promise, MARKER_PATIENCE);
      if (!await link.waitFor(copies[1].promise, ECHO_PATIENCE)) await link.roundTrip();
      link.unsubscribe([wild]);
    } else await link.waitFor(copies[0].promise, MARKER_PATIENCE);
    this.#onMarker = undefined;
    return count !== 1 || code >= 0x80;
  }

  /** Takes a message on the topic. */
  hear({ payload, retain }: IPublishPacket): void {
    this.works = true;
    this.#echoes.get(payload.toString())?.();
    if (retain) this.#onMarker?.();
  }

  get #filter(): FilterRequest {
    return { name: this.name, qos: this.publisher.qos() };
  }

  /**
   * Sets the marker, subscribes, and waits for the copy that this brings. In the other order, a
   * broker that replays late might or might not send one, and it would be taken for a later marker.
   */
  async #start(): Promise<void> {
    const { link } = this;
    await this.learnQos();
    if (link.offers.retainAvailable !== false) await this.#publish("0", true, false);
    if (this.publisher.qos() === 0) await link.roundTrip();
    if (!this.allowed) return;
    const copy = new Promise<void>((resolve) => this.#onMarker = resolve);
    const [code] = await link.subscribe([this.#filter]);
    if (code >= 0x80) return this.close();
    if (!this.#isRetained) return;
    // A live message tells a broker that is slow to replay from one that hides the topic.
    await Promise.race([
      copy,
      link.waitFor(copy, SOON).then((came) => came || this.#echo(false, false)),
    ]);
    if (!this.works) return this.close();
    this.#replaysMarker = await link.waitFor(copy, MARKER_PATIENCE);
  }

  #deleteMarker(): void {
    if (this.#isRetained) this.#publish("", true, false);
  }

  /** Resolves to whether the message came back. Some brokers acknowledge before they act. */
  async #echo(retain: boolean, inTurn: boolean): Promise<boolean> {
    const text = `${++this.#lastNumber}`;
    const echo = Promise.withResolvers<void>();
    this.#echoes.set(text, echo.resolve);
    await this.#publish(text, retain, inTurn);
    const heard = this.allowed && (await this.link.waitFor(echo.promise, ECHO_PATIENCE) ||
      await this.link.roundTrip().then(() => this.link.waitFor(echo.promise, 0)));
    this.#echoes.delete(text);
    return heard;
  }

  async #publish(text: string, retain: boolean, inTurn: boolean): Promise<void> {
    if (!this.allowed || this.link.signal.aborted) return;
    const payload = new TextEncoder().encode(text);
    const qos = this.publisher.qos() === 0 ? 0 : 1;
    const lifetime = retain && text ? MARKER_LIFETIME : undefined;
    if (retain) this.#isRetained = text !== "";
    try {
      await this.publisher.publish({ topic: this.name, payload, retain, qos, lifetime }, inTurn);
    } catch {
      this.allowed = false;
    }
  }
}
