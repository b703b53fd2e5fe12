/**
 * Everything that relies on how aedes works inside, rather than on what it documents. After an
 * upgrade, tests/cli/broker/aedes_internals_test.ts says which of these no longer holds.
 */

import { Buffer } from "node:buffer";
import type { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import { Aedes, type Client, type PublishPacket } from "aedes";
import type { Packet } from "mqtt-packet";
import type { Incoming } from "../../src/mqtt/transport.ts";

function ignore(): void {}

function packetOf({ topic, payload, retain }: Incoming): PublishPacket {
  const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
  return { cmd: "publish", topic, payload: bytes, retain, qos: 0, dup: false };
}

/**
 * Aedes counts on `read()` to empty the socket's buffer, but since Node 26 and in Deno it gives one
 * chunk. A packet of a few hundred kilobytes would then stall its link for good.
 */
function readingAll(socket: Socket): Socket {
  const read = socket.read.bind(socket);
  socket.read = (size) => {
    if (typeof size === "number") return read(size);
    const chunks: Buffer[] = [];
    for (let chunk; (chunk = read()) !== null;) chunks.push(chunk);
    return chunks.length > 1 ? Buffer.concat(chunks) : chunks[0] ?? null;
  };
  return socket;
}

/** Aedes, with the routing of clients' messages left to its owner. See mqtt_server.ts for why. */
export class OrderedAedes extends Aedes {
  override async listen(): Promise<void> {
    await super.listen();
    // Aedes publishes the wills held by any broker of a cluster whose heartbeat it misses, even its own.
    (this as unknown as { persistence: { streamWill(): unknown } }).persistence.streamWill =
      () => [];
  }

  /** Takes a connection. `inspect` sees each of its packets before aedes does, and may change it. */
  accept(socket: Socket, inspect: (packet: Packet) => void): Client {
    const client = this.handle(readingAll(socket));
    (client as Client & { _parser: EventEmitter })._parser.prependListener("packet", inspect);
    return client;
  }

  /** Sends a live message to its subscribers. */
  deliver(message: Incoming): void {
    super.publish(packetOf({ ...message, retain: false }), ignore);
  }

  /** Sends a retained message to one client. */
  replay(client: Client, message: Incoming): void {
    client.publish(packetOf(message), ignore);
  }

  /** By the time aedes would publish a client's message, it has been delivered. */
  override publish(_: PublishPacket, ...rest: unknown[]): void {
    (rest.at(-1) as () => void)();
  }

  /** Done at once, or a SUBSCRIBE that follows closely would be undone by it. */
  override unsubscribe(...[filter, deliver, done]: Parameters<Aedes["unsubscribe"]>): void {
    super.unsubscribe(filter, deliver, ignore);
    done?.();
  }
}
