/**
 * A replay that the broker cuts short, on a link with no session to bring the rest. The proxy drops
 * packets as Mosquitto would, so that the gap in their ids shows at a chosen moment.
 */

import assert from "node:assert/strict";
import { SYNC_PREFIX } from "../../src/mqtt/sync_topic.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { type Passing, refuseMqtt5, startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";
import { counting, probe } from "./probe.ts";

const COUNT = 60;

/** Mosquitto with `one` and `COUNT` topics under `many/`, all retained. */
async function crowded() {
  const stack = new AsyncDisposableStack();
  const broker = stack.use(await startMosquitto("set_tcp_nodelay true"));
  const device = stack.use(probe(broker.options));
  const topics = ["one", ...counting(COUNT).map((n) => `many/${n}`)];
  await Promise.all(topics.map((topic) => device.send(topic, "old", { retain: true, qos: 1 })));
  return Object.assign(stack, { broker, device });
}

/** The packets of a replay to drop: its topics `from` up to `to`, and then so many `markers`. */
interface Cut {
  from: number;
  to: number;
  markers: number;
}

/**
 * A client with no session, the first replay of whose `many/#` is cut. The gap lasts until it has
 * also taken a live message on the topic `along`.
 */
async function victim(
  broker: { port: number },
  { from, to, markers }: Cut,
  { legacy = false, silent = false, along = "" } = {},
) {
  const stack = new AsyncDisposableStack();
  /** Each of these topics loses one further message. */
  const doomed = new Set([along].filter(Boolean));
  let replayed = 0;
  const isDropped = ({ from: sender, topic }: Passing) => {
    if (sender !== "broker" || topic === undefined) return false;
    if (topic.startsWith("many/")) return ++replayed > from && replayed <= to;
    if (replayed < COUNT) return false;
    return topic.startsWith(SYNC_PREFIX)
      ? markers-- > 0 || doomed.has(along)
      : doomed.delete(topic);
  };
  const proxy = stack.use(
    await startProxy(broker, (p) => legacy && refuseMqtt5(p) || isDropped(p) && "drop"),
  );
  const client = stack.use(probe({ ...proxy.options, sessionExpiry: 0, keepalive: 1 }, { silent }));
  return Object.assign(stack, { client, doomed, hasBeenCut: () => replayed >= COUNT });
}

const CUTS: Record<string, Cut> = {
  "in the middle": { from: 30, to: 40, markers: 0 },
  "up to its marker": { from: 50, to: COUNT, markers: 0 },
  "with its marker": { from: 50, to: COUNT, markers: 1 },
  "with the next packet too": { from: 50, to: COUNT, markers: 2 },
};

mosquittoTest("a set is read whole with no alarm, wherever its replay is cut", async () => {
  await using network = await crowded();
  const cases = Object.entries(CUTS).flatMap(([name, cut]) =>
    [false, true].flatMap((legacy) =>
      [["many/#"], ["many/#", "one"]].map((filters) => ({ name, cut, legacy, filters }))
    )
  );
  const outcomes = await Promise.all(cases.map(async ({ name, cut, legacy, filters }) => {
    await using link = await victim(network.broker, cut, { legacy });
    const { client } = link;
    const [id] = filters.map((filter) => client.subscribe(filter));
    await client.settled(id);
    const early = client.heard.slice(0, client.syncedAt.get(id) ?? 0);
    const topics = new Set(early.map(({ topic }) => topic)).size;
    return { name, legacy, missing: COUNT + filters.length - 1 - topics, drops: client.drops };
  }));
  assert.deepEqual(outcomes.filter(({ missing, drops }) => missing > 0 || drops.length > 0), []);
});

for (const legacy of [false, true]) {
  const protocol = legacy ? "3.1.1" : "5";

  mosquittoTest(`a cut replay hides no loss of an earlier subscription (${protocol})`, async () => {
    await using network = await crowded();
    const cut = CUTS["with its marker"];
    await using link = await victim(network.broker, cut, { legacy, along: "one" });
    const { client } = link;
    const one = await client.watch("one");
    const many = client.subscribe("many/#");
    await until(link.hasBeenCut);
    await network.device.send("one", "new", { retain: true });
    await client.settled(many);
    assert.match(client.drops.join(), /dropped \d+ of .* other subscriptions/);
    await client.hears("new", one);
  });

  mosquittoTest(`a set given up during its replay hides no later loss (${protocol})`, async () => {
    await using network = await crowded();
    await using link = await victim(network.broker, CUTS["with its marker"], { legacy });
    const { client } = link;
    const many = client.subscribe("many/#");
    await until(link.hasBeenCut);
    client.transport.unsubscribe(many);
    await client.watch("later");
    client.drops.length = 0;
    link.doomed.add("later");
    for (const text of ["lost", "heard"]) await network.device.send("later", text);
    await client.hears("heard");
    assert.match(client.drops.join(), /dropped 1 of .* They are lost/);
  });
}

mosquittoTest("a silent client does not take the cut for a loss when it shows late", async () => {
  await using broker = await startMosquitto("set_tcp_nodelay true");
  await using device = probe(broker.options);
  // With no marker, only a replay as long as the broker's queue is doubted.
  const topics = counting(1010).map((n) => `many/${n}`);
  await Promise.all(topics.map((topic) => device.send(topic, "old", { retain: true, qos: 1 })));
  await using link = await victim(broker, { from: 1000, to: 1010, markers: 0 }, { silent: true });
  const { client } = link;
  await client.watch("many/#");
  await device.send("many/0", "live");
  await client.hears("live");
  assert.deepEqual([new Set(client.heard.map((m) => m.topic)).size, client.drops], [1010, []]);
});
