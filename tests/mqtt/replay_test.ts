import assert from "node:assert/strict";
import { startBroker } from "../../cli/broker/start.ts";
import type { ConnectionOptions } from "../../src/mqtt/transport.ts";
import { tempFolder } from "../support/folder.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { refuseMqtt5, startProxy } from "../support/proxy.ts";
import { counting, probe } from "./probe.ts";

const FAST = "set_tcp_nodelay true";

async function retain(options: ConnectionOptions, count: number): Promise<void> {
  await using writer = probe(options);
  await Promise.all(counting(count).map((n) => writer.send(`p/${n}`, n, { retain: true, qos: 1 })));
}

/** How many topics a new client has been shown by the time its subscriptions are synced. */
async function foundAtSync(options: ConnectionOptions, filters: string[], silent = false) {
  await using client = probe(options, { silent });
  const last = filters.map((filter) => client.subscribe(filter)).at(-1)!;
  await client.settled(last);
  return new Set(client.heard.slice(0, client.syncedAt.get(last)).map((m) => m.topic)).size;
}

mosquittoTest("10,000 retained topics are all in before the sync", async (t) => {
  await using broker = await startMosquitto(FAST);
  await using legacy = await startProxy(broker, refuseMqtt5);
  await retain(broker.options, 10_000);
  const filters = { "a wildcard": ["p/#"], "exact filters": counting(10_000).map((n) => `p/${n}`) };
  for (const [protocol, { options }] of Object.entries({ "5": broker, "3.1.1": legacy })) {
    for (
      const [name, silent] of [["a wildcard", false], ["exact filters", false], [
        "a wildcard",
        true,
      ]] as const
    ) {
      await t.step(`MQTT ${protocol}, ${name}${silent ? ", silent" : ""}`, async () => {
        assert.equal(await foundAtSync(options, filters[name], silent), 10_000);
      });
    }
  }
});

Deno.test("10,000 retained topics of the embedded broker are all in before the sync", async () => {
  await using broker = await startBroker({});
  const options = { url: broker.url };
  await retain(options, 10_000);
  assert.equal(await foundAtSync(options, ["p/#"]), 10_000);
  assert.equal(await foundAtSync(options, ["p/#"], true), 10_000);
});

mosquittoTest("the echo is hidden from every subscriber", async () => {
  await using broker = await startMosquitto(FAST);
  await using witness = await broker.watch("#");
  await using one = probe(broker.options);
  await using two = probe(broker.options);
  await one.watch("#");
  await two.watch("meta/#");
  await two.send("end", "1");
  await one.hears("1");
  await witness.caughtUp();
  const synced = witness.messages.map((m) => m.topic).filter((t) => t.startsWith("meta/sync/"));
  assert.equal(new Set(synced).size, 2);
  assert.deepEqual(await broker.retained("meta/#"), {});
  assert.deepEqual([one.heard.map((m) => m.topic), two.heard], [["end"], []]);
});

mosquittoTest("a silent session publishes nothing, and syncs amid live traffic", async () => {
  await using broker = await startMosquitto(FAST);
  const sent = new Set<string>();
  await using proxy = await startProxy(
    broker,
    (p) => void (p.from === "client" && sent.add(p.type)),
  );
  await retain(broker.options, 50);
  await using device = probe(broker.options);
  const chatter = setInterval(() => device.send("p/0", "0", { retain: true }), 2);
  try {
    await using client = probe(proxy.options, { silent: true, willTopic: "will" });
    await client.watch("p/#", { retainAsPublished: true });
    assert.equal(new Set(client.payloads()).size, 50);
    assert.equal(await client.send("t", "1"), "refused");
  } finally {
    clearInterval(chatter);
  }
  assert.ok(sent.has("subscribe") && !sent.has("publish"));
});

for (const [protocol, rule] of [["5", undefined], ["3.1.1", refuseMqtt5]] as const) {
  for (const [denied, grant] of [["sent", ""], ["read", "topic write meta/#"]]) {
    mosquittoTest(`the sync comes when the echo may not be ${denied} (${protocol})`, async () => {
      using folder = tempFolder({ acl: `topic readwrite p/#\n${grant}\n` });
      await using broker = await startMosquitto(`${FAST}\nacl_file ${folder.at("acl")}`);
      await using proxy = await startProxy(broker, rule);
      await retain(broker.options, 500);
      assert.equal(await foundAtSync(proxy.options, ["p/#"]), 500);
    });
  }
}

mosquittoTest("the sync comes from a broker that hangs up on the echo", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker, (p) => p.topic?.startsWith("meta/sync/") && "cut");
  await retain(broker.options, 5);
  assert.equal(await foundAtSync(proxy.options, ["p/#"]), 5);
  assert.equal(proxy.connections.length, 3);
});
