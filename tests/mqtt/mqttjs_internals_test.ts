/** Each test holds MQTT.js to one thing that src/mqtt/mqttjs_internals.ts relies on. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Duplex } from "node:stream";
import type { IClientOptions, Packet } from "mqtt";
import {
  batchAnswers,
  forgiveLatePings,
  loadMqtt,
  stopTimers,
  withErrorCode,
  writePacket,
} from "../../src/mqtt/mqttjs_internals.ts";
import { until } from "../support/until.ts";

const CONNACK = [0x20, 3, 0, 0, 0];
const publishAtQos1 = (id: number) => [0x32, 6, 0, 1, 0x74, 0, id, 0];

/** An MQTT.js client on a stream whose other end is the test. */
async function wired(options: IClientOptions = {}, answer: number[] | null = CONNACK) {
  const { default: mqtt } = await loadMqtt();
  const writes: number[][] = [];
  const stream = new Duplex({
    read() {},
    writev(chunks, done) {
      writes.push([...Buffer.concat(chunks.map(({ chunk }) => Buffer.from(chunk)))]);
      done();
    },
  });
  const client = new mqtt.MqttClient(() => stream, {
    protocolVersion: 5,
    reconnectPeriod: 0,
    ...options,
  });
  const packets: Packet[] = [];
  const errors: Error[] = [];
  client.on("packetreceive", (packet) => packets.push(packet)).on("error", (e) => errors.push(e));
  const feed = (...bytes: number[][]) => stream.push(Buffer.from(bytes.flat()));
  if (answer) feed(answer);
  if (answer) await until(() => client.connected);
  writes.length = packets.length = 0;
  return { client, writes, packets, errors, feed, [Symbol.dispose]: () => stopTimers(client) };
}

Deno.test("a packet can be written past MQTT.js, which then ignores the answer", async () => {
  using wire = await wired();
  writePacket(wire.client, { cmd: "unsubscribe", messageId: 7, unsubscriptions: ["t"] });
  wire.feed([0xb0, 4, 0, 7, 0, 0]);
  await until(() => wire.packets.length > 0 && wire.writes.length > 0);
  assert.deepEqual([wire.writes.flat(), wire.errors], [[0xa2, 6, 0, 7, 0, 0, 1, 0x74], []]);
});

Deno.test("a packet is announced before it is acknowledged", async () => {
  using wire = await wired();
  wire.client.on("packetreceive", () => writePacket(wire.client, { cmd: "disconnect" }));
  wire.feed(publishAtQos1(1));
  await until(() => wire.writes.flat().includes(0x40));
  assert.equal(wire.writes.flat()[0], 0xe0);
});

Deno.test("the parser takes Packet too large in the answer to a publish", async () => {
  using wire = await wired();
  wire.feed([0x40, 3, 0, 1, 0x95], [0x50, 3, 0, 2, 0x95]);
  await until(() => wire.packets.length === 2 || wire.errors.length > 0);
  assert.deepEqual(wire.errors, []);
});

Deno.test("the answers to one read go out in one write, and a read with none is told", async () => {
  using wire = await wired();
  let unanswered = 0;
  batchAnswers(wire.client, () => unanswered++);
  wire.feed(...[1, 2, 3, 4, 5].map(publishAtQos1));
  await until(() => wire.writes.flat().filter((byte) => byte === 0x40).length === 5);
  assert.deepEqual([wire.writes.length, unanswered], [1, 0]);
  wire.feed([0xd0, 0]);
  await until(() => unanswered === 1);
});

Deno.test("the keepalive goes through the two methods that are replaced", async () => {
  using wire = await wired({ keepalive: 1 });
  const pings = () => wire.writes.flat().filter((byte) => byte === 0xc0).length;
  let pingsWhenSilent = 0;
  forgiveLatePings(wire.client, () => pingsWhenSilent ||= pings());
  await until(() => pings() > 0);
  wire.feed(publishAtQos1(1));
  await until(() => pingsWhenSilent);
  assert.ok(pingsWhenSilent >= 2);
  assert.deepEqual(wire.errors, []);
});

Deno.test("a close event stops the keepalive", async () => {
  using wire = await wired();
  assert.ok(wire.client.keepaliveManager);
  stopTimers(wire.client);
  assert.equal(wire.client.keepaliveManager, null);
});

Deno.test("a time-out and a malformed packet are still told by their text", async () => {
  using silent = await wired({ connectTimeout: 1 }, null);
  using garbled = await wired();
  garbled.feed([0, 0]);
  const codeOf = async (errors: Error[]) =>
    Reflect.get(withErrorCode(await until(() => errors[0])), "code");
  assert.deepEqual([await codeOf(silent.errors), await codeOf(garbled.errors)], [
    "ETIMEDOUT",
    "EPROTO",
  ]);
});
