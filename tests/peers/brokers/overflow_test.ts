/** What Mosquitto drops when a client is slower than it, and what the client makes of that. */

import assert from "node:assert/strict";
import type { ConnectionOptions, QoS } from "../../../mod.ts";
import { counting, probe } from "../../mqtt/probe.ts";
import { tempFolder } from "../../support/folder.ts";
import { startMosquitto } from "../../support/mosquitto.ts";
import { cli, RUNNERS } from "../../support/process.ts";
import { refuseMqtt5, startProxy } from "../../support/proxy.ts";
import { testWith } from "../../support/tools.ts";
import { until } from "../../support/until.ts";
import { slowLink } from "./servers.ts";

const test = testWith("mosquitto", "python3");

/** Mosquitto with `count` retained topics of `size` bytes under `many/`, behind the slow link. */
async function crowded(count: number, qosOf: (n: number) => QoS, config = "", size = 700) {
  const stack = new AsyncDisposableStack();
  const broker = stack.use(await startMosquitto(`set_tcp_nodelay true\n${config}`));
  const writer = stack.use(probe({ ...broker.options, username: "writer" }));
  await Promise.all(
    counting(count).map((n) =>
      writer.send(`many/${n}`, n.padEnd(size), { retain: true, qos: qosOf(+n) })
    ),
  );
  await writer.send("one", "1", { retain: true });
  const port = await slowLink(broker.port, stack);
  return Object.assign(stack, { writer, port, options: { host: "127.0.0.1", port } });
}

/**
 * A set of 24 MB at QoS 0, which no replay brings whole. One of 8 MB sometimes does come whole: the
 * socket's buffer grows to 4 MB, and on a busy machine the link drains it while the broker writes.
 */
const overcrowded = (config = "") => crowded(12_000, () => 0, config, 2000);

async function assertWhole(
  options: ConnectionOptions,
  count: number,
  filters = ["many/#"],
  silent = false,
) {
  await using client = probe(options, { silent });
  const ids = [...filters, "one"].map((filter) =>
    client.subscribe(filter, { qos: options.qos ?? 2 })
  );
  await client.settled(ids.at(-1)!);
  assert.deepEqual([[...client.shortfalls.values()], client.drops, client.states()], [[], [], [
    "connected",
  ]]);
  const early = client.heard.slice(0, client.syncedAt.get(ids[0]));
  assert.equal(new Set(early.map(({ topic }) => topic)).size, count + 1);
}

test("6,000 retained topics come whole over a slow link, however they are asked for", async (t) => {
  // The last few are at QoS 0, which no resumed session brings.
  await using network = await crowded(6000, (n) => n < 5900 ? 1 : 0);
  const { options } = network;
  await t.step("by a wildcard", () => assertWhole(options, 6000));
  await t.step("by #, which also matches the marker", () => assertWhole(options, 6000, ["#"]));
  await t.step(
    "one by one",
    () => assertWhole(options, 6000, counting(6000).map((n) => `many/${n}`)),
  );
  await t.step("at QoS 0", () => assertWhole({ ...options, qos: 0 }, 6000));
  await t.step("with no session", () => assertWhole({ ...options, sessionExpiry: 0 }, 6000));
  await t.step("in a dry run", () => assertWhole(options, 6000, ["many/#"], true));
});

test("a cut loses no event and no change, beside a set that overflows", async () => {
  await using network = await crowded(4000, () => 1);
  await using proxy = await startProxy(network);
  await using client = probe(proxy.options);
  const [many, events] = [client.subscribe("many/#"), client.subscribe("event")];
  await client.settled(many);
  await proxy.down();
  await client.offline();
  client.heard.length = 0;
  await network.writer.send("many/3999", "changed", { retain: true, qos: 0 });
  await proxy.up();
  let sent = 0;
  await until(async () =>
    await network.writer.send("event", `${sent++}`) && client.syncedAt.has(many)
  );
  await client.hears(`${sent - 1}`, events);
  assert.deepEqual(client.payloads(events), counting(sent));
  const latest = new Map(client.heard.map(({ topic, payload }) => [topic, payload]));
  assert.deepEqual([latest.size, latest.get("many/3999")], [4001, "changed"]);
});

test("a set that cannot be had whole is said to be so, and spares the rest", async (t) => {
  await using network = await overcrowded();
  await using legacy = await startProxy(network, refuseMqtt5);
  for (const [protocol, { options }] of Object.entries({ "5": network, "3.1.1": legacy })) {
    await t.step(`under MQTT ${protocol}`, async () => {
      await using client = probe(options);
      const [many, one] = [client.subscribe("many/#"), client.subscribe("one")];
      await client.settled(one);
      assert.match(client.shortfalls.get(many)!.reason, /"many\/#": raise max_queued_messages/);
      assert.deepEqual([[...client.syncedAt.keys()], client.payloads(one).at(-1)], [[one], "1"]);
    });
  }
  const env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${network.port}` };
  for (const args of [["ls", "many/"], ["get", "many/#"]]) {
    await t.step(args[0], async () => {
      const { code, stderr } = await cli(args, { env }).finished();
      assert.match(stderr, /max_queued_messages/);
      assert.notEqual(code, 0);
    });
  }
});

test("a short queue on the broker is noticed too", async () => {
  await using network = await crowded(3000, () => 1, "max_queued_messages 20");
  await assertWhole(network.options, 3000);
});

for (const [runner, run] of Object.entries(RUNNERS)) {
  test(`7,000 events sent to a paused script all arrive, in order (${runner})`, async () => {
    await using broker = await startMosquitto();
    await using device = probe(broker.options);
    using folder = tempFolder();
    const source = `import { getDefaultQthClient, runForever, watchEvent } from "qth-yarp";
      watchEvent("in").onValueChanged((text) => console.log("event", parseInt(text)));
      getDefaultQthClient().watchEvent("ready", () => {}).then(() => console.log("ready"));
      await runForever();`;
    await using script = run(folder.write("script.ts", source), { env: broker.env });
    await script.printed(/ready/);
    Deno.kill(script.pid, "SIGSTOP");
    await Promise.all(counting(7000).map((n) => device.send("in", JSON.stringify(n.padEnd(2000)))));
    Deno.kill(script.pid, "SIGCONT");
    await script.printed(/event 6999/);
    assert.deepEqual(
      script.lines.flatMap((line) => line.match(/event (\d+)/)?.[1] ?? []),
      counting(7000),
    );
    assert.match(script.stderr, /held back \d+ of this client's messages.*max_queued_messages/);
  });
}

for (
  const [how, config] of [["refused", ""], ["taken for the first", "use_username_as_clientid true"]]
) {
  test(`a set is said to be incomplete if the second connection is ${how}`, async () => {
    await using network = await overcrowded(config);
    await using proxy = await startProxy(
      network,
      ({ type, bytes }) => !config && type === "connect" && bytes.includes("-read") && "cut",
    );
    await using client = probe({ ...proxy.options, username: "reader" });
    const many = await client.watch("many/#");
    assert.equal(client.shortfalls.get(many)?.kind, "truncated");
    await network.writer.send("many/0", "still live");
    await client.hears("still live");
  });
}
