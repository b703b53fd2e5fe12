import assert from "node:assert/strict";
import type { QoS } from "../../src/mqtt/transport.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { type Passing, refuseMqtt5, startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";
import { counting, probe } from "./probe.ts";

const FAST = "set_tcp_nodelay true";

for (const [protocol, rule] of [["5", undefined], ["3.1.1", refuseMqtt5]] as const) {
  mosquittoTest(`a burst arrives whole and in order under MQTT ${protocol}`, async () => {
    await using broker = await startMosquitto(`${FAST}\nmax_queued_messages 0`);
    await using proxy = await startProxy(broker, rule);
    await using witness = await broker.watch("burst");
    await using client = probe({ ...proxy.options, queueLimit: 10 });
    const outcomes = await Promise.all(counting(2000).map((n) => client.send("burst", n)));
    await witness.caughtUp();
    assert.deepEqual(new Set(outcomes), new Set(["sent"]));
    assert.deepEqual(witness.payloads("burst"), counting(2000));
    assert.match(client.statuses[0].message, new RegExp(`MQTT ${protocol}\\)`));
  });
}

mosquittoTest("the window is the broker's Receive Maximum when that is smaller", async () => {
  await using broker = await startMosquitto(`${FAST}\nmax_inflight_messages 3`);
  let [open, most] = [0, 0];
  await using proxy = await startProxy(broker, ({ type }) => {
    if (type === "publish") most = Math.max(most, ++open);
    if (type === "pubcomp") open--;
    return undefined;
  });
  await using client = probe(proxy.options);
  const outcomes = await Promise.all(counting(100).map((n) => client.send("t", n)));
  assert.deepEqual([new Set(outcomes), most], [new Set(["sent"]), 3]);
});

mosquittoTest("messages keep their order across QoS levels, both ways", async () => {
  await using broker = await startMosquitto(FAST);
  await using client = probe(broker.options);
  await client.watch("t");
  for (const n of counting(300)) client.send("t", n, { qos: [2, 0, 2, 2, 1, 0][+n % 6] as QoS });
  await until(() => client.heard.length >= 300);
  assert.deepEqual(client.payloads(), counting(300));
});

for (const direction of ["sends", "receives"]) {
  mosquittoTest(`a cut at each step of the handshake loses nothing it ${direction}`, async () => {
    await using broker = await startMosquitto(FAST);
    await using proxy = await startProxy(broker);
    await using behind = probe(proxy.options);
    await using direct = probe(broker.options);
    const [sender, receiver] = direction === "sends" ? [behind, direct] : [direct, behind];
    await receiver.watch("t");
    await sender.online();
    const steps = ["publish", "pubrec", "pubrel", "pubcomp"].flatMap((type) =>
      (["cut", "cut halfway"] as const).map((verdict) => ({ type, verdict }))
    );
    for (const [i, { type, verdict }] of steps.entries()) {
      let cuts = 0;
      const isStep = (packet: Passing) => packet.type === type && (packet.topic ?? "t") === "t";
      proxy.rule = (packet) => isStep(packet) && cuts < 2 && ++cuts > 0 && verdict;
      const outcomes = await Promise.all(counting(3, 3 * i).map((n) => sender.send("t", n)));
      assert.deepEqual(outcomes, ["sent", "sent", "sent"]);
      await until(() => cuts === 2, `two cuts at ${type}`);
      await receiver.hears(`${3 * i + 2}`);
      await behind.watch("settle");
    }
    assert.deepEqual(receiver.payloads(), counting(3 * steps.length));
  });
}

mosquittoTest("offline, a property keeps its latest value and events the newest", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker);
  await using witness = await broker.watch("#");
  await using client = probe({ ...proxy.options, queueLimit: 3 });
  await client.online();
  await proxy.down();
  await client.offline();
  const outcomes = Promise.all([
    client.send("p", "old", { retain: true }),
    ...counting(4).map((n) => client.send("e", n)),
    client.send("p", "new", { retain: true }),
    client.send("e", "4"),
  ]);
  await proxy.up();
  assert.deepEqual(await outcomes, [
    "sent",
    "overflow",
    "overflow",
    "sent",
    "sent",
    "sent",
    "sent",
  ]);
  await witness.caughtUp();
  assert.deepEqual(witness.messages.map((m) => m.payload), ["2", "3", "new", "4"]);
});

mosquittoTest("a burst accepted while online outlives a cut, whatever the limit", async () => {
  await using broker = await startMosquitto(FAST);
  let published = 0;
  await using proxy = await startProxy(
    broker,
    (p) => p.topic === "e" && ++published === 30 && "cut",
  );
  await using witness = await broker.watch("e");
  await using client = probe({ ...proxy.options, queueLimit: 0 });
  await client.online();
  await Promise.all(counting(200).map((n) => client.send("e", n)));
  await witness.caughtUp();
  assert.deepEqual(witness.payloads("e"), counting(200));
  assert.deepEqual(client.states(), ["connected", "lost", "connected"]);
});

mosquittoTest("a stale event is dropped, whether it waited or went into a dead link", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker);
  await using witness = await broker.watch("bell");
  await using client = probe(proxy.options);
  await client.online();
  assert.equal(await client.send("bell", "at once", { expireAfter: 0 }), "sent");
  proxy.freeze();
  const swallowed = client.send("bell", "swallowed", { expireAfter: 50 });
  await proxy.down();
  await client.offline();
  const fresh = client.send("bell", "fresh", { expireAfter: 60_000 });
  assert.equal(await client.send("bell", "waited", { expireAfter: 50 }), "expired");
  await proxy.up();
  assert.deepEqual([await swallowed, await fresh], ["expired", "sent"]);
  await witness.caughtUp();
  assert.deepEqual(witness.payloads("bell"), ["at once", "fresh"]);
});

mosquittoTest("with the session gone, only what may arrive twice is sent again", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker);
  await using client = probe(proxy.options);
  await client.send("warm", "up");
  proxy.freeze();
  const outcomes = [
    client.send("e", "at least once", { qos: 1 }),
    client.send("e", "exactly once"),
    client.send("p", "kept", { retain: true }),
    client.send("q", "replaced", { retain: true }),
  ];
  await proxy.down();
  await client.offline();
  outcomes.push(client.send("q", "newer", { retain: true }));
  await broker.stop();
  await broker.start();
  await using witness = await broker.watch("#");
  await proxy.up();
  assert.deepEqual(await Promise.all(outcomes), ["sent", "lost", "sent", "sent", "sent"]);
  await witness.caughtUp();
  assert.deepEqual(witness.messages.map((m) => m.payload), ["at least once", "kept", "newer"]);
});

mosquittoTest("what the broker cannot take is refused without breaking the link", async () => {
  await using broker = await startMosquitto("max_packet_size 200\nmax_qos 1");
  await using client = probe(broker.options);
  await client.watch("t");
  const fits = "x".repeat(191);
  assert.equal(await client.send("t", `${fits}x`), "refused");
  assert.equal(await client.send("t", fits), "sent");
  await client.hears(fits);
  assert.deepEqual(client.states(), ["connected"]);
});

mosquittoTest("a message that always ends the link does not block the rest", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker, ({ topic }) => topic === "poison" && "cut");
  await using witness = await broker.watch("#");
  await using client = probe(proxy.options);
  const outcomes = ["before", "poison", "after"].map((topic) =>
    client.send(topic, "1", { retain: true })
  );
  assert.deepEqual(await Promise.all(outcomes), ["sent", "refused", "sent"]);
  const links = proxy.connections.length;
  assert.equal(await client.send("poison", "1", { retain: true }), "refused");
  assert.equal(proxy.connections.length, links);
  await witness.caughtUp();
  assert.deepEqual(witness.messages.map((m) => m.topic), ["before", "after"]);
});

mosquittoTest("a payload of several megabytes gets through", async () => {
  await using broker = await startMosquitto();
  await using client = probe(broker.options);
  await client.watch("big");
  const payload = "0123456789".repeat(800_000);
  for (const qos of [0, 0, 2] as const) client.send("big", payload, { qos });
  await until(() => client.heard.length === 3);
  assert.ok(client.payloads().every((heard) => heard === payload));
});
