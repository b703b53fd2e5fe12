/**
 * One network connection, made with MQTT.js.
 *
 * Each connection gets a new MQTT.js client, and the session's state is kept outside it. Left to
 * reconnect by itself, MQTT.js resends one message per round trip, fails the publishes made
 * meanwhile if the link breaks again, and carries acknowledgements over to a session they do not
 * belong to.
 */

import type { IConnackPacket, MqttClient, Packet } from "mqtt";
import { within } from "../time/within.ts";
import type { Outgoing, QoS } from "./transport.ts";
import type { Certificates } from "./certificates.ts";
import {
  batchAnswers,
  forgiveLatePings,
  type MqttLibrary,
  stopTimers,
  withErrorCode,
  writePacket,
} from "./mqttjs_internals.ts";
import type { Settings } from "./settings.ts";
import type { LinkEnding } from "./status.ts";

/** Packet ids up to this are for publishes; the link picks the higher ones for its requests. */
export const LAST_PUBLISH_ID = 0x7fff;
/** Packet ids are few, so further subscriptions wait while this many requests are unanswered. */
const REQUESTS_AT_ONCE = 1000;
/** The most there can be, since Mosquitto drops what does not fit in this plus a queue of 1,000. */
const RECEIVE_MAXIMUM = 0xffff;
/** How often a round trip is tried again, in case the broker has dropped its answer. */
const ROUND_TRIP_RETRY = 500;
/** How many prompts in a row may bring nothing but their own answers. */
const PROMPTS = 2;
const DISCONNECT_WITH_WILL = 4;
/** Every broker answers an UNSUBSCRIBE, whatever its access list, and this one changes nothing. */
const NO_OP: Packet = { cmd: "unsubscribe", unsubscriptions: ["round-trip/of/qth-yarp"] };

/** What the broker publishes if the link breaks. */
export interface Will {
  readonly topic: string;
  readonly payload: string;
  readonly qos: QoS;
  readonly retain: boolean;
}

/** What to ask of the broker. */
export interface LinkRequest {
  readonly library: MqttLibrary;
  readonly settings: Settings;
  readonly certificates: Certificates;
  readonly clientId: string;
  readonly will?: Will;
  readonly version: 4 | 5;
  /** Carry on with the session of the previous link. */
  readonly resume: boolean;
  /** How many messages at QoS 1 or 2 the broker may send before the first is acknowledged. */
  readonly receiveMaximum?: number;
  /** Milliseconds to wait for the broker to accept. */
  readonly timeout: number;
}

/** What a link tells its owner. Nothing follows `ended`. */
export interface LinkListener {
  /** The broker has accepted. The link can be written to from the next microtask on. */
  accepted(link: MqttLink): void;
  /** Any later packet, in order of arrival and before MQTT.js answers it. */
  packet(packet: Packet): void;
  /** The socket has room again. */
  drained(): void;
  ended(ending: LinkEnding): void;
}

/** One filter of a SUBSCRIBE. The options after `qos` need MQTT 5. */
export interface FilterRequest {
  readonly name: string;
  readonly qos: QoS;
  readonly noLocal?: boolean;
  readonly retainAsPublished?: boolean;
  readonly withoutReplay?: boolean;
}

/** A message to publish, which an MQTT 5 broker forgets after `lifetime` seconds. */
export type WireMessage = Outgoing & { readonly lifetime?: number };

/** A connection to the broker. The promises of a link that ends are never settled. */
export class MqttLink {
  readonly version: 4 | 5;
  /** Whether the broker still had the session. */
  resumed = false;
  /** What the broker said it can do. Under 3.1.1 it says nothing. */
  offers: NonNullable<IConnackPacket["properties"]> = {};
  /** The lowest QoS that the broker has granted in place of a higher one, or else 2. */
  grantedQos: QoS = 2;

  /** Whether the owner is waiting for messages that the broker has probably written already. */
  isImpatient: () => boolean = () => false;

  readonly #client: MqttClient;
  readonly #closed = Promise.withResolvers<void>();
  readonly #ending = new AbortController();
  /** What to do with the answer to each request that is waiting for one, oldest first. */
  readonly #requests = new Map<number, (codes: number[]) => void>();
  /** The subscriptions that wait for a packet id. */
  readonly #unsent: (() => void)[] = [];
  readonly #timers = new Set<ReturnType<typeof setTimeout>>();
  #over = false;
  #promptsLeft = 0;
  #publishId = 0;
  #requestId = LAST_PUBLISH_ID;

  constructor(readonly request: LinkRequest, private readonly listener: LinkListener) {
    const { settings, will, version, receiveMaximum = RECEIVE_MAXIMUM } = request;
    this.version = version;
    const webSocket = settings.protocol.startsWith("ws");
    const client = this.#client = request.library.default.connect({
      ...request.certificates,
      protocol: settings.protocol,
      hostname: webSocket ? settings.host : settings.host.replace(/^\[|\]$/g, ""),
      port: settings.port,
      path: settings.path,
      username: settings.username,
      password: settings.password,
      clientId: request.clientId,
      protocolVersion: version,
      clean: !request.resume,
      keepalive: settings.keepalive,
      properties: version === 5
        ? { sessionExpiryInterval: settings.sessionExpiry, receiveMaximum }
        : undefined,
      will: will && {
        ...will,
        properties: version === 5 ? { willDelayInterval: settings.willDelay } : undefined,
      },
      connectTimeout: request.timeout,
      reconnectPeriod: 0,
      resubscribe: false,
      reschedulePings: false,
      writeCache: false,
      // Its debugging output would show the password.
      log: () => {},
      messageIdProvider: {
        allocate: () => this.#publishId,
        getLastAllocated: () => null,
        register: () => true,
        deallocate: () => {},
        clear: () => {},
      },
    });
    (client.stream as { setNoDelay?(on: boolean): void }).setNoDelay?.(true);
    client.on("packetreceive", (packet) => this.#receive(packet));
    client.on("error", (error) => this.fail({ error: withErrorCode(error) }));
    // MQTT.js passes on only those of the stream's errors that have a code.
    client.stream.on("error", (error) => this.fail({ error }));
    client.stream.on("drain", () => this.#over || listener.drained());
    client.on("close", () => {
      this.#closed.resolve();
      this.fail({});
    });
    forgiveLatePings(client, () => this.fail({ error: new Error("it stopped answering") }));
    batchAnswers(client, () => this.#prompt());
  }

  /** Aborted once the link has ended. */
  get signal(): AbortSignal {
    return this.#ending.signal;
  }

  /** Whether the socket has more waiting than it likes. */
  get congested(): boolean {
    return this.#client.stream.writableNeedDrain;
  }

  /** Whether messages say which subscription they are for. */
  get identifies(): boolean {
    return this.version === 5 && this.offers.subscriptionIdentifiersAvailable !== false;
  }

  /** The packet id of the SUBSCRIBE or UNSUBSCRIBE that has waited longest for its answer. */
  get oldestRequest(): number | undefined {
    return this.#requests.keys().next().value;
  }

  /** The words for one of MQTT 5's reason codes. */
  meaningOf(code: number): string {
    const meanings = this.request.library.default.ReasonCodes as Record<number, string>;
    return meanings[code] ?? `code ${code}`;
  }

  /** Sends a PUBLISH. MQTT.js answers its PUBREC. */
  publish(id: number, message: WireMessage, qos: QoS, dup: boolean): void {
    const { topic, payload, retain, lifetime } = message;
    const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
    const properties = lifetime && this.version === 5
      ? { messageExpiryInterval: lifetime }
      : undefined;
    this.#publishId = id;
    this.#client.publish(topic, bytes, { qos, retain, dup, properties });
  }

  /** Sends the PUBREL of a publish from an earlier link. */
  release(messageId: number): void {
    writePacket(this.#client, { cmd: "pubrel", messageId });
  }

  /** Resolves to the broker's code for each filter, or to none after {@linkcode forgetRequests}. */
  async subscribe(filters: readonly FilterRequest[], identifier?: number): Promise<number[]> {
    const subscriptions = filters.map(({ name, qos, ...options }) => ({
      topic: name,
      qos,
      nl: options.noLocal ?? false,
      rap: options.retainAsPublished ?? false,
      rh: options.withoutReplay ? 2 : 0,
    }));
    const properties = identifier && this.identifies
      ? { subscriptionIdentifier: identifier }
      : undefined;
    const codes = await new Promise<number[]>((resolve) => {
      const send = (): unknown =>
        this.#ask({ cmd: "subscribe", subscriptions, properties }, resolve);
      if (this.#requests.size < REQUESTS_AT_ONCE) send();
      else this.#unsent.push(send);
    });
    codes.forEach((code, i) => {
      if (code < filters[i]?.qos && code < this.grantedQos) this.grantedQos = code as QoS;
    });
    return codes;
  }

  unsubscribe(names: string[]): Promise<unknown> {
    return new Promise((resolve) => {
      this.#ask({ cmd: "unsubscribe", unsubscriptions: names }, resolve);
    });
  }

  /** Stops waiting for answers that the broker has evidently dropped. */
  forgetRequests(): void {
    for (const id of [...this.#requests.keys()]) this.#answered(id, []);
  }

  /** Resolves when the broker has answered a request, and so all that it had sent by then is in. */
  async roundTrip(): Promise<void> {
    const answer = Promise.withResolvers<unknown>();
    const ids: number[] = [];
    do ids.push(this.#ask(NO_OP, answer.resolve)); while (
      !await this.waitFor(answer.promise, ROUND_TRIP_RETRY)
    );
    for (const id of ids) this.#answered(id, []);
  }

  /** Resolves to whether `promise` resolves within `limit` milliseconds. */
  waitFor(promise: Promise<unknown> | undefined, limit: number): Promise<boolean> {
    return new Promise((resolve) => {
      if (this.#over) return;
      const finish = (inTime: boolean): void => {
        clearTimeout(timer);
        if (this.#timers.delete(timer)) resolve(inTime);
      };
      const timer = setTimeout(finish, limit, false);
      this.#timers.add(timer);
      promise?.then(() => finish(true));
    });
  }

  /** Disconnects, leaving neither a session nor a will. The listener hears no more. */
  leave(patience: number): Promise<void> {
    return this.#disconnect({ properties: { sessionExpiryInterval: 0 } }, patience);
  }

  /**
   * Disconnects, leaving the session to be resumed. The listener hears no more, and the packet
   * that it is handling goes unacknowledged. The will stays in force if there is time to return.
   */
  suspend(patience: number): Promise<void> {
    const keepsWill = this.request.will && this.request.settings.willDelay > 1;
    return this.#disconnect({ reasonCode: keepsWill ? DISCONNECT_WITH_WILL : 0 }, patience);
  }

  /** Drops the connection, and tells the listener why. */
  fail(ending: LinkEnding): void {
    if (this.#over) return;
    this.destroy();
    this.listener.ended(ending);
  }

  /** Drops the connection. The listener hears no more. */
  destroy(): void {
    this.#stop();
    this.#client.stream.destroy();
    stopTimers(this.#client);
  }

  async #disconnect(details: object, patience: number): Promise<void> {
    if (!this.#over) {
      this.#stop();
      writePacket(this.#client, { cmd: "disconnect", ...details });
      this.#client.stream.end();
    }
    await within(patience, this.#closed.promise);
    this.destroy();
  }

  /**
   * A broker that leaves Nagle's algorithm on, as Mosquitto does by default, holds back a packet
   * until TCP has acknowledged the one before. That takes 40 ms, unless we write something.
   */
  #prompt(): void {
    if (this.#promptsLeft === 0 || !(this.#requests.size > 0 || this.isImpatient())) return;
    this.#promptsLeft--;
    this.#requests.delete(this.#ask(NO_OP, () => {}));
  }

  #stop(): void {
    this.#over = true;
    this.#timers.forEach(clearTimeout);
    this.#timers.clear();
    this.#ending.abort();
  }

  #ask(packet: Packet, onAnswer: (codes: number[]) => void): number {
    do this.#requestId = this.#requestId === 0xffff
      ? LAST_PUBLISH_ID + 1
      : this.#requestId + 1; while (this.#requests.has(this.#requestId));
    const messageId = this.#requestId;
    if (this.#over) return messageId;
    this.#requests.set(messageId, onAnswer);
    writePacket(this.#client, { ...packet, messageId });
    return messageId;
  }

  #answered(id: number, codes: number[]): void {
    this.#requests.get(id)?.(codes);
    if (this.#requests.delete(id)) this.#unsent.shift()?.();
  }

  #receive(packet: Packet): void {
    if (this.#over) return;
    if (packet.cmd !== "unsuback") this.#promptsLeft = PROMPTS;
    if (packet.cmd === "suback" || packet.cmd === "unsuback") {
      return this.#answered(packet.messageId!, packet.granted as number[] ?? []);
    }
    if (packet.cmd !== "connack" && packet.cmd !== "disconnect") {
      return this.listener.packet(packet);
    }
    const code = packet.reasonCode ?? (packet as IConnackPacket).returnCode ?? 0;
    if (packet.cmd === "disconnect" || code !== 0) {
      return this.fail({ code, meaning: this.meaningOf(code) || "Normal disconnection" });
    }
    if (this.#client.connected) return; // MQTT.js ends the link over a second CONNACK.
    this.resumed = packet.sessionPresent;
    this.offers = packet.properties ?? {};
    this.listener.accepted(this);
  }
}
