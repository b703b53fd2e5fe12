/** What the tests of the broker and the registrar share. */

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { generate, type IConnectPacket, type Packet, parser } from "mqtt-packet";
import { Client, type ClientOptions, via } from "../../../src/qth/client.ts";
import { mqttConnector } from "../../../src/mqtt/connect.ts";
import { until } from "../../support/until.ts";

/** Options for a Client that connects over MQTT to a loopback port, and prints nothing. */
export function at({ port }: { port: number }, options: ClientOptions = {}): ClientOptions {
  const quiet = mqttConnector({ onStatus() {}, environment: () => undefined });
  return via(quiet, { host: "127.0.0.1", port, ...options });
}

/** A Client that follows properties, with the latest of each and everything that it has heard. */
export async function observe(options: ClientOptions, ...filters: string[]) {
  const client = new Client("observer", null, options);
  const latest = new Map<string, unknown>();
  const heard: [string, unknown][] = [];
  await Promise.all(filters.map((filter) =>
    client.subscribe(filter, (topic, value) => {
      heard.push([topic, value]);
      if (typeof value === "symbol") latest.delete(topic);
      else latest.set(topic, value);
    })
  ));
  const listing = (path: string) =>
    latest.get(`meta/ls/${path}`) as Record<string, Record<string, unknown>[]> | undefined;
  return Object.assign(client, { latest, heard, listing });
}

/** A PUBLISH packet. */
export function publish(topic: string, payload: string | Buffer, rest: object = {}): Packet {
  return { cmd: "publish", topic, payload, qos: 0, retain: false, dup: false, ...rest };
}

/** A SUBSCRIBE packet. */
export function subscribe(...filters: string[]): Packet {
  const subscriptions = filters.map((topic) => ({ topic, qos: 2 as const }));
  return { cmd: "subscribe", messageId: 1, subscriptions };
}

/** An MQTT 3.1.1 link on which a test chooses each packet, and which of them share a TCP segment. */
export async function rawLink({ port }: { port: number }, fields: Partial<IConnectPacket> = {}) {
  const socket = connect({ host: "127.0.0.1", port, noDelay: true }).on("error", () => {});
  await once(socket, "connect");
  const packets: Packet[] = [];
  const reader = parser().on("packet", (packet) => packets.push(packet));
  socket.on("data", (bytes: Buffer) => reader.parse(bytes));
  const of = <Cmd extends Packet["cmd"]>(cmd: Cmd) =>
    packets.filter((packet): packet is Packet & { cmd: Cmd } => packet.cmd === cmd);
  const link = {
    socket,
    of,
    send: (...all: Packet[]) => socket.write(Buffer.concat(all.map((one) => generate(one)))),
    /** Each message so far, as `topic payload`. */
    messages: () => of("publish").map(({ topic, payload }) => `${topic} ${payload}`),
    /** Sends packets, and waits until the broker has dealt with them. */
    async exchange(...all: Packet[]) {
      // The second ping is answered after all that the broker had queued at the first.
      for (const batch of [all, []]) {
        const before = of("pingresp").length;
        link.send(...batch, { cmd: "pingreq" });
        await until(() => of("pingresp").length > before);
      }
    },
    [Symbol.dispose]: () => void socket.destroy(),
  };
  link.send({ cmd: "connect", clientId: crypto.randomUUID(), keepalive: 0, ...fields });
  await until(() => of("connack").length > 0);
  return link;
}
