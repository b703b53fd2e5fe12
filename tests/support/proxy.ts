/** A TCP proxy between a client and a broker on loopback, with which a test breaks the link. */

import { Buffer } from "node:buffer";
import { once } from "node:events";
import net from "node:net";
import { freePort, Witness } from "./mosquitto.ts";

const TYPES = [
  "reserved",
  "connect",
  "connack",
  "publish",
  "puback",
  "pubrec",
  "pubrel",
  "pubcomp",
  "subscribe",
  "suback",
  "unsubscribe",
  "unsuback",
  "pingreq",
  "pingresp",
  "disconnect",
  "auth",
] as const;

/** An MQTT packet on its way through. */
export interface Passing {
  from: "client" | "broker";
  type: typeof TYPES[number];
  bytes: Buffer;
  /** Of a PUBLISH. */
  topic?: string;
  /** Of a CONNECT: 5, or 4 for 3.1.1. */
  version?: number;
}

/**
 * What to do with a packet, other than pass it on: lose it, cut the link before it or halfway
 * through it, or answer the sender with other bytes.
 */
export type Verdict = "drop" | "cut" | "cut halfway" | { reply: number[] } | undefined | false;

/** The first packet in `bytes`, if all of it is there. */
function firstPacket(bytes: Buffer, from: Passing["from"]): Passing | undefined {
  let length = 0;
  let body = 1;
  do {
    if (body >= bytes.length) return undefined;
    length += (bytes[body] & 0x7f) * 128 ** (body - 1);
  } while (bytes[body++] & 0x80);
  if (bytes.length < body + length) return undefined;
  const type = TYPES[bytes[0] >> 4];
  const packet: Passing = { from, type, bytes: bytes.subarray(0, body + length) };
  if (type === "connect") packet.version = bytes[body + 6];
  if (type === "publish") {
    packet.topic = bytes.toString("utf8", body + 2, body + 2 + bytes.readUInt16BE(body));
  }
  return packet;
}

/** A rule that makes any broker look as if it spoke only MQTT 3.1.1. */
export function refuseMqtt5({ version }: Passing): Verdict {
  return version === 5 && { reply: [0x20, 2, 0, 1] };
}

/** Its `env` and `options` aim a client at it. It stops at the end of an `await using` block. */
export class Proxy extends Witness {
  /** Judges each packet. */
  rule: (packet: Passing) => Verdict = () => undefined;
  /** When each connection was made, by `performance.now()`. */
  readonly connections: number[] = [];
  readonly #sockets = new Set<net.Socket>();
  readonly #frozen = new WeakSet<net.Socket>();
  readonly #server = net.createServer({ noDelay: true }, (client) => this.#accept(client));

  constructor(private readonly target: number) {
    super(freePort());
  }

  /** Starts to accept connections, or does so again after `down`. */
  async up(): Promise<void> {
    await once(this.#server.listen(this.port, "127.0.0.1"), "listening");
  }

  /** Breaks every link, and both ends know. */
  cut(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Breaks every link, and refuses new ones. */
  async down(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.cut();
    await closed;
  }

  /** Makes the present links half-open: nothing gets through, not even the news of a close. */
  freeze(): void {
    for (const socket of this.#sockets) this.#frozen.add(socket);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.down();
  }

  #accept(client: net.Socket): void {
    this.connections.push(performance.now());
    const broker = net.connect({ host: "127.0.0.1", port: this.target, noDelay: true });
    this.#forward(client, broker, "client");
    this.#forward(broker, client, "broker");
  }

  #forward(source: net.Socket, sink: net.Socket, from: Passing["from"]): void {
    this.#sockets.add(source);
    source.on("error", () => {});
    source.on("close", () => {
      this.#sockets.delete(source);
      if (!this.#frozen.has(source)) sink.destroySoon();
    });
    let unread = Buffer.alloc(0);
    source.on("data", (chunk: Buffer) => {
      if (this.#frozen.has(source) || !sink.writable) return;
      unread = Buffer.concat([unread, chunk]);
      const passed: Buffer[] = [];
      let cutting = false;
      for (let packet; !cutting && (packet = firstPacket(unread, from));) {
        const { bytes } = packet;
        unread = unread.subarray(bytes.length);
        const verdict = this.rule(packet);
        if (!verdict) passed.push(bytes);
        else if (typeof verdict === "object") source.write(Buffer.from(verdict.reply));
        else if (verdict === "cut halfway") passed.push(bytes.subarray(0, bytes.length >> 1));
        cutting = verdict === "cut" || verdict === "cut halfway";
      }
      if (passed.length > 0) sink.write(Buffer.concat(passed));
      if (cutting) source.destroy();
    });
  }
}

/** Starts a proxy to a broker. */
export async function startProxy(
  broker: { port: number },
  rule?: (packet: Passing) => Verdict,
): Promise<Proxy> {
  const proxy = new Proxy(broker.port);
  if (rule) proxy.rule = rule;
  await proxy.up();
  return proxy;
}
