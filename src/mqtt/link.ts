/**
 * One network connection, and the only file that touches MQTT.js.
 *
 * Each connection gets a new MQTT.js client, and the session's state is kept outside it. Left to
 * reconnect by itself, MQTT.js resends one message per round trip, fails the publishes made
 * meanwhile if the link breaks again, and carries acknowledgements over to a session they do not
 * belong to.
 */

import type { IConnackPacket, MqttClient, Packet } from "mqtt";
import type { Outgoing, QoS, Session } from "./transport.ts";
import type { Certificates } from "./certificates.ts";
import type { Settings } from "./settings.ts";
import type { Ending } from "./status.ts";

/** MQTT.js, once loaded. */
export type Library = typeof import("mqtt");

/**
 * Packet ids up to this are for publishes; the link picks the higher ones for its other requests.
 */
export const LAST_PUBLISH_ID = 0x7fff;

/** The most there can be, since Mosquitto drops what does not fit in this plus a queue of 1,000. */
export const RECEIVE_MAXIMUM = 0xffff;

/** What to ask of the broker. */
export interface Request {
  readonly settings: Settings;
  readonly certificates: Certificates;
  readonly session: Session;
  readonly version: 4 | 5;
  /** Carry on with the session of the previous link. */
  readonly resume: boolean;
  /** Milliseconds to wait for the broker to accept. */
  readonly timeout: number;
}

/** What a link tells its owner. Nothing follows `ended`. */
export interface LinkListener {
  /** The broker has accepted. The link can be written to from the next microtask on. */
  accepted(link: Link): void;
  /** Any later packet, in order of arrival and before MQTT.js answers it. */
  packet(packet: Packet): void;
  /** The socket has room again. */
  drained(): void;
  ended(ending: Ending): void;
}

/** The options that the filters of one SUBSCRIBE share. */
export interface FilterOptions {
  readonly qos: QoS;
  readonly noLocal: boolean;
  readonly retainAsPublished: boolean;
  readonly identifier: number;
}

/** A connection to the broker. The promises of a link that ends are never settled. */
export class Link {
  readonly version: 4 | 5;
  /** Whether the broker still had the session. */
  resumed = false;
  /** What the broker said it can do. Under 3.1.1 it says nothing. */
  offers: NonNullable<IConnackPacket["properties"]> = {};

  readonly #library: Library;
  readonly #client: MqttClient;
  readonly #listener: LinkListener;
  readonly #closed = Promise.withResolvers<void>();
  #over = false;
  #packets = 0;
  #publishId: number | undefined;
  #requestId = LAST_PUBLISH_ID;

  constructor(library: Library, request: Request, listener: LinkListener) {
    const { settings, certificates, session, version } = request;
    this.version = version;
    this.#library = library;
    this.#listener = listener;
    const webSocket = settings.protocol.startsWith("ws");
    const client = this.#client = library.default.connect({
      ...certificates,
      protocol: settings.protocol,
      hostname: webSocket ? settings.host : settings.host.replace(/^\[|\]$/g, ""),
      port: settings.port,
      path: settings.path,
      username: settings.username,
      password: settings.password,
      clientId: session.clientId,
      protocolVersion: version,
      clean: !request.resume,
      keepalive: settings.keepalive,
      properties: version === 5
        ? { sessionExpiryInterval: settings.sessionExpiry, receiveMaximum: RECEIVE_MAXIMUM }
        : undefined,
      will: session.willTopic === undefined || session.silent ? undefined : {
        topic: session.willTopic,
        payload: session.willPayload ?? "",
        qos: 1,
        retain: true,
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
        allocate: () => this.#publishId ?? this.#nextRequestId(),
        getLastAllocated: () => null,
        register: () => true,
        deallocate: () => {},
        clear: () => {},
      },
    });
    (client.stream as { setNoDelay?(on: boolean): void }).setNoDelay?.(true);
    client.on("packetreceive", (packet) => this.#receive(packet));
    client.on("error", (error) => this.#end({ error: reworded(error) }));
    // MQTT.js passes on only those of the stream's errors that have a code.
    client.stream.on("error", (error) => this.#end({ error }));
    client.stream.on("drain", () => this.#over || listener.drained());
    client.on("close", () => {
      this.#closed.resolve();
      this.#end({});
    });
    this.#forgiveLatePings();
    this.#batchAnswers();
  }

  /** Whether the socket has more waiting than it likes. */
  get congested(): boolean {
    return this.#client.stream.writableNeedDrain;
  }

  /** The words for one of MQTT 5's reason codes. */
  meaningOf(code: number): string {
    return (this.#library.default.ReasonCodes as Record<number, string>)[code] ?? `code ${code}`;
  }

  /** Sends a PUBLISH. MQTT.js answers its PUBREC. */
  publish(id: number, { topic, payload, retain }: Outgoing, qos: QoS, dup: boolean): void {
    const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
    this.#publishId = id;
    this.#client.publish(topic, bytes, { qos, retain, dup });
    this.#publishId = undefined;
  }

  /** Sends the PUBREL of a publish from an earlier link, which MQTT.js has no method for. */
  release(id: number): void {
    this.#client.stream.write(Uint8Array.of(0x62, 2, id >> 8, id & 0xff));
  }

  /** Resolves to the broker's code for each filter. */
  subscribe(filters: string[], options: FilterOptions): Promise<number[]> {
    const { qos, noLocal: nl, retainAsPublished: rap, identifier } = options;
    const properties = this.identifies ? { subscriptionIdentifier: identifier } : undefined;
    return new Promise((resolve) => {
      this.#client.subscribe(filters, { qos, nl, rap, properties }, (_error, _granted, packet) => {
        if (packet && !this.#over) resolve(packet.granted as number[]);
      });
    });
  }

  /** Whether messages say which subscription they are for. */
  get identifies(): boolean {
    return this.version === 5 && this.offers.subscriptionIdentifiersAvailable !== false;
  }

  unsubscribe(filters: string[]): Promise<void> {
    return new Promise((resolve) => {
      this.#client.unsubscribe(filters, (_error, packet) => {
        if (packet && !this.#over) resolve();
      });
    });
  }

  /** Disconnects, leaving neither a session nor a will. The listener hears no more. */
  async leave(patience: number): Promise<void> {
    this.#over = true;
    // MQTT.js would wait for the answers to requests that no longer matter.
    this.#client.outgoing = {};
    this.#client.end(false, this.version === 5 ? { properties: { sessionExpiryInterval: 0 } } : {});
    const timer = setTimeout(this.#closed.resolve, patience);
    await this.#closed.promise;
    clearTimeout(timer);
    this.destroy();
  }

  /** Drops the connection. The listener hears no more. */
  destroy(): void {
    this.#over = true;
    this.#client.stream.destroy();
    // This stops its timers now; a socket that is still connecting may take long to close.
    this.#client.emit("close");
  }

  #nextRequestId(): number {
    return this.#requestId = this.#requestId === 0xffff ? LAST_PUBLISH_ID + 1 : this.#requestId + 1;
  }

  #receive(packet: Packet): void {
    this.#packets++;
    if (this.#over) return;
    if (packet.cmd !== "connack" && packet.cmd !== "disconnect") {
      return this.#listener.packet(packet);
    }
    const code = packet.reasonCode ?? (packet as IConnackPacket).returnCode ?? 0;
    if (packet.cmd === "disconnect" || code !== 0) {
      return this.#end({ code, meaning: this.meaningOf(code) || "Normal disconnection" });
    }
    if (this.#client.connected) return; // MQTT.js ends the link over a second CONNACK.
    this.resumed = packet.sessionPresent;
    this.offers = packet.properties ?? {};
    this.#listener.accepted(this);
  }

  #end(ending: Ending): void {
    if (this.#over) return;
    this.destroy();
    this.#listener.ended(ending);
  }

  /** MQTT.js handles one packet a tick. This makes one write of all that one read gives rise to. */
  #batchAnswers(): void {
    const { stream } = this.#client;
    let handled = 0;
    const uncorkWhenIdle = (): void => {
      if (handled === this.#packets) return stream.uncork();
      handled = this.#packets;
      process.nextTick(uncorkWhenIdle);
    };
    stream.prependListener("data", () => {
      stream.cork();
      process.nextTick(uncorkWhenIdle);
    });
  }

  /** The answer to a ping may be stuck behind a backlog. While bytes arrive, the link is alive. */
  #forgiveLatePings(): void {
    const client = this.#client;
    const sendPing = client.sendPing.bind(client);
    let heard = false;
    client.stream.on("data", () => heard = true);
    client.sendPing = () => {
      heard = false;
      sendPing();
    };
    client.onKeepaliveTimeout = () => {
      if (heard) client.sendPing();
      else this.#end({ error: new Error("it stopped answering") });
    };
  }
}

function reworded(error: Error): Error {
  if (error.message === "connack timeout") return Object.assign(error, { code: "ETIMEDOUT" });
  return error.message.startsWith("Malformed Packet")
    ? Object.assign(new Error("what it sent is not MQTT", { cause: error }), { code: "EPROTO" })
    : error;
}
