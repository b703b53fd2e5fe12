import assert from "node:assert/strict";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { refuseMqtt5, startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";
import { counting, probe } from "./probe.ts";

const FAST = "set_tcp_nodelay true";

for (const [protocol, rule] of [["5", undefined], ["3.1.1", refuseMqtt5]] as const) {
  mosquittoTest(`overlapping subscriptions each get a message once (${protocol})`, async () => {
    await using broker = await startMosquitto(FAST);
    await using proxy = await startProxy(broker, rule);
    await using client = probe(proxy.options);
    const ids = ["a/b", "a/b", "a/+", "+/b", "#", "#"].map((filter) => client.subscribe(filter));
    const other = await client.watch("a/c");
    await client.send("a/b", "same");
    await client.send("a/b", "same");
    client.transport.unsubscribe(ids[0]);
    await client.send("a/b", "last");
    await client.send("a/c", "end");
    await client.hears("end", other);
    const withoutEnd = (id: number) => client.payloads(id).filter((payload) => payload !== "end");
    for (const id of ids.slice(1)) assert.deepEqual(withoutEnd(id), ["same", "same", "last"]);
    assert.ok(!client.payloads(ids[0]).includes("last"));
    assert.deepEqual(client.payloads(other), ["end"]);
  });
}

mosquittoTest("10,000 subscriptions of one tick share a few packets", async () => {
  await using broker = await startMosquitto(FAST);
  let packets = 0;
  await using proxy = await startProxy(
    broker,
    ({ type }) => void (packets += +(type === "subscribe")),
  );
  await using client = probe(proxy.options);
  await client.online();
  const ids = counting(10_000).map((n) => client.subscribe(`room/${n}`));
  client.send("room/9999", "follows them");
  await client.hears("follows them", ids.at(-1));
  await until(() => client.syncedAt.size === 10_000);
  assert.ok(packets <= 25, `${packets} packets`);
});

mosquittoTest("upkeep is spared its own messages until a watcher shares the filter", async () => {
  await using broker = await startMosquitto(FAST);
  await using client = probe(broker.options);
  const upkeep = await client.watch("t", { upkeep: true, qos: 0 });
  await client.send("t", "own");
  await broker.publish("t", "foreign");
  await client.hears("foreign");
  const watcher = await client.watch("t");
  await client.send("t", "own again");
  await client.hears("own again", watcher);
  assert.deepEqual(client.payloads(upkeep), ["foreign", "own again"]);
});

mosquittoTest("an unsubscription made while offline reaches the resumed session", async () => {
  await using broker = await startMosquitto(FAST);
  const topics: unknown[] = [];
  await using proxy = await startProxy(broker, ({ topic }) => void topics.push(topic));
  await using client = probe(proxy.options);
  const [gone, kept] = [await client.watch("gone/#"), await client.watch("kept")];
  await proxy.down();
  await client.offline();
  client.transport.unsubscribe(gone);
  await proxy.up();
  await client.settled(kept);
  await broker.publish("gone/x", "1");
  await broker.publish("kept", "2");
  await client.hears("2");
  assert.ok(topics.includes("kept") && !topics.includes("gone/x"));
});

mosquittoTest("a value retained at QoS 0 during a cut is found after it", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker);
  await using client = probe(proxy.options);
  await using device = probe(broker.options);
  const id = await client.watch("p");
  await proxy.down();
  await client.offline();
  device.send("p", "1", { qos: 0, retain: true });
  await device.send("flush", "");
  await proxy.up();
  await client.settled(id);
  assert.deepEqual(client.heard, [{ topic: "p", payload: "1", retain: true, ids: [id] }]);
});

mosquittoTest("retainAsPublished keeps the flag of live messages", async () => {
  await using broker = await startMosquitto(FAST);
  await using client = probe(broker.options);
  await client.watch("#", { retainAsPublished: true });
  client.send("p", "1", { retain: true });
  client.send("e", "2");
  await client.hears("2");
  assert.deepEqual(client.heard.map((m) => m.retain), [true, false]);
});

mosquittoTest("a shared and a plain subscription to one topic are told apart", async () => {
  await using broker = await startMosquitto(FAST);
  await using one = probe(broker.options);
  await using two = probe(broker.options);
  const shared = await one.watch("jobs", { share: "workers" });
  const plain = await one.watch("jobs");
  await two.watch("jobs", { share: "workers" });
  for (const n of counting(20)) one.send("jobs", n);
  await until(() => one.heard.length + two.heard.length >= 40);
  assert.deepEqual(one.payloads(plain), counting(20));
  assert.deepEqual([...one.payloads(shared), ...two.payloads()].sort(), counting(20).sort());
});

mosquittoTest("sharing under 3.1.1 is refused, and the other subscriptions work", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker, refuseMqtt5);
  await using client = probe(proxy.options);
  const shared = client.subscribe("jobs", { share: "workers" });
  const plain = await client.watch("jobs");
  assert.match(client.refusals.get(shared)!, /subscription to "jobs": .* needs an MQTT 5 broker/);
  assert.deepEqual([...client.syncedAt.keys()], [plain]);
});
