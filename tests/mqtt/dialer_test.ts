import assert from "node:assert/strict";
import { backOff } from "../../src/mqtt/dialer.ts";
import { makeCertificates } from "../support/certificates.ts";
import { freePort, mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { startProxy } from "../support/proxy.ts";
import { testWith } from "../support/tools.ts";
import { until } from "../support/until.ts";
import { probe } from "./probe.ts";

Deno.test("the back-off grows to its ceiling, with jitter", () => {
  for (const [failures, most] of [[0, 25], [3, 200], [6, 1000], [5000, 1000]]) {
    const pauses = Array.from({ length: 100 }, () => backOff(failures, 1000));
    assert.ok(pauses.every((pause) => pause >= most / 2 && pause <= most));
    assert.ok(new Set(pauses).size > 50);
  }
});

mosquittoTest("a broker that hangs up on MQTT 5 is spoken to in 3.1.1", async () => {
  await using broker = await startMosquitto();
  await using proxy = await startProxy(broker, ({ version }) => version === 5 && "cut");
  await using client = probe(proxy.options);
  assert.equal(await client.send("t", "1"), "sent");
  assert.deepEqual(client.statuses.map((status) => status.connected && status.protocol), ["3.1.1"]);
});

mosquittoTest("a cut during the first handshake does not cost MQTT 5", async () => {
  await using broker = await startMosquitto();
  let packets = 0;
  await using proxy = await startProxy(broker, () => ++packets === 1 && "cut");
  await using client = probe(proxy.options);
  await client.online();
  assert.deepEqual(client.statuses.map((status) => status.connected && status.protocol), ["5"]);
});

mosquittoTest("a reconnection that gets no answer is abandoned for another", async () => {
  await using broker = await startMosquitto();
  await using proxy = await startProxy(broker);
  await using client = probe(proxy.options);
  await client.online();
  proxy.rule = () => proxy.connections.length === 2 && "drop";
  proxy.cut();
  await until(() => client.statuses.length === 3);
  assert.deepEqual(client.states(), ["connected", "lost", "connected"]);
  assert.ok(proxy.connections.length >= 3);
});

mosquittoTest("a broker that announces a takeover is believed at once", async () => {
  await using broker = await startMosquitto();
  const takenOver = { reply: [0xe0, 2, 142, 0] };
  await using proxy = await startProxy(broker, ({ topic }) => topic === "t" && takenOver);
  await using client = probe(proxy.options);
  assert.equal(await client.send("t", "1"), "lost");
  assert.deepEqual(client.states().slice(0, 2), ["connected", "duplicate-id"]);
});

mosquittoTest("a link that brings messages is alive, though a ping goes unanswered", async () => {
  await using broker = await startMosquitto("set_tcp_nodelay true");
  let pings = 0;
  await using proxy = await startProxy(
    broker,
    ({ type }) => type === "pingresp" && ++pings > 0 && "drop",
  );
  await using device = probe(broker.options);
  await using client = probe({ ...proxy.options, keepalive: 2 });
  await client.watch("t", { qos: 0 });
  await until(async () => await device.send("t", "1") && pings >= 3);
  assert.deepEqual(client.states(), ["connected"]);
});

mosquittoTest("a clean close flushes, and leaves neither a session nor a will", async () => {
  await using broker = await startMosquitto();
  await using witness = await broker.watch("will", "t");
  const client = probe({ ...broker.options, willDelay: 0 }, { clientId: "me", willTopic: "will" });
  const outcome = client.send("t", "last words");
  await client.transport.close();
  assert.deepEqual([await outcome, await client.send("t", "late")], ["sent", "closed"]);

  const { default: mqtt } = await import("mqtt");
  const successor = mqtt.connect({ ...broker.options, clientId: "me", clean: false });
  const present = await new Promise((resolve) =>
    successor.once("connect", (ack) => resolve(ack.sessionPresent))
  );
  await successor.endAsync();
  await witness.caughtUp();
  assert.equal(present, false);
  assert.deepEqual(witness.messages.map((m) => m.payload), ["last words"]);
});

Deno.test("closing without a broker gives up, and fails what was not sent", async () => {
  const client = probe({ host: "127.0.0.1", port: freePort() });
  const outcome = client.send("t", "1");
  await client.transport.close();
  assert.deepEqual([await outcome, client.states()], ["closed", ["unreachable"]]);
});

testWith("mosquitto", "openssl")("a renewed TLS file is used without a restart", async () => {
  using folder = await makeCertificates();
  const { at } = folder;
  await using broker = await startMosquitto(
    `certfile ${at("server.crt")}\nkeyfile ${at("server.key")}`,
  );
  await using client = probe({ ...broker.options, caFile: at("other-ca.crt") });
  await client.offline();
  Deno.renameSync(at("ca.crt"), at("other-ca.crt"));
  await client.online();
  assert.deepEqual(client.states(), ["certificate", "connected"]);
});
