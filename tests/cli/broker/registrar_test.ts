import assert from "node:assert/strict";
import { Exchange } from "../../../cli/broker/exchange.ts";
import { startRegistrar } from "../../../cli/broker/registrar.ts";
import { startBroker } from "../../../cli/broker/start.ts";
import { Client, Empty } from "../../../mod.ts";
import type { Connector, Shortfall, Subscription } from "../../../src/mqtt/transport.ts";
import { type ClientOptions, via } from "../../../src/qth/client.ts";
import { collectFaults } from "../../support/faults.ts";
import { tempFolder } from "../../support/folder.ts";
import { mosquittoTest, startMosquitto, Witness } from "../../support/mosquitto.ts";
import { cli, denoRun, ROOT } from "../../support/process.ts";
import { startProxy } from "../../support/proxy.ts";
import { until } from "../../support/until.ts";
import { at, observe } from "./support.ts";

const DIRECTORY = { behaviour: "DIRECTORY", description: "A subdirectory.", client_id: null };
const PROPERTY = { behaviour: "PROPERTY-1:N", description: "A property." };
const DELETED = { ...PROPERTY, delete_on_unregister: true };
const EVENT = { behaviour: "EVENT-1:N", description: "An event." };
const FAST = "set_tcp_nodelay true";

/** An observer that can also stand in for any client, by writing its registration. */
async function stage(options: ClientOptions) {
  const me = await observe(options, "#");
  let fences = 0;
  const join = (id: string, topics: unknown) =>
    me.setProperty(`meta/clients/${id}`, { description: null, topics });
  return Object.assign(me, {
    join,
    leave: (id: string) => me.deleteProperty(`meta/clients/${id}`),
    /** Waits until the registrar has dealt with everything so far. */
    async fence() {
      for (const name of [`f${++fences}`, `f${++fences}`]) {
        await join("fence", { [`fence/${name}`]: EVENT });
        await until(() => me.listing("fence/")?.[name]);
      }
    },
    on: (topic: string) => me.heard.filter(([name]) => name === topic).map(([, value]) => value),
  });
}

type Stage = Awaited<ReturnType<typeof stage>>;

/** Tests the registrar alone on Mosquitto, and the one in the embedded broker. */
function onBoth(
  name: string,
  body: (me: Stage, witness: Witness, faults: string[]) => Promise<void>,
) {
  mosquittoTest(`${name} (Mosquitto)`, async () => {
    using faults = collectFaults();
    await using broker = await startMosquitto(FAST);
    await using registrar = startRegistrar(at(broker));
    await registrar.ready;
    await using me = await stage(at(broker));
    await body(me, broker, faults);
  });
  mosquittoTest(`${name} (embedded)`, async () => {
    using faults = collectFaults();
    await using broker = await startBroker();
    await using me = await stage(at(broker));
    await body(me, new Witness(broker.port), faults);
  });
}

onBoth("each directory has a listing, until it is empty", async (me, witness) => {
  const door = { behaviour: "EVENT-N:1", description: null, colour: "red" };
  await me.join("shed", { "shed/kelvin": DELETED, "shed/door": door, "shed/door/open": PROPERTY });
  await me.join("other", { "shed/kelvin": PROPERTY, "/odd//": EVENT });
  await me.fence();
  const retained = await witness.retained("meta/ls/#");
  const listing = (path: string) => JSON.parse(retained[`meta/ls/${path}`]);
  assert.deepEqual(listing("shed/"), {
    kelvin: [{ ...PROPERTY, client_id: "other" }, { ...DELETED, client_id: "shed" }],
    door: [{ ...door, client_id: "shed" }, DIRECTORY],
  });
  assert.deepEqual(listing("shed/door/"), { open: [{ ...PROPERTY, client_id: "shed" }] });
  assert.deepEqual(listing("/odd//"), { "": [{ ...EVENT, client_id: "other" }] });
  assert.deepEqual(Object.keys(listing("")), ["", "fence", "meta", "shed"]);
  assert.deepEqual(listing("meta/"), { clients: [DIRECTORY], ls: [DIRECTORY] });
  const [own] = listing("meta/clients/").shed;
  assert.deepEqual([own.behaviour, own.client_id], ["PROPERTY-1:N", "shed"]);
  const [root] = listing("meta/ls/")[""];
  assert.equal(root.behaviour, "PROPERTY-1:N");
  assert.match(root.client_id, /^qth_registrar-[0-9A-F]{8}$/);

  await Promise.all([me.leave("shed"), me.leave("other")]);
  await me.fence();
  assert.deepEqual(
    Object.keys(await witness.retained("meta/ls/#")).sort(),
    ["", "fence/", "meta/", "meta/clients/", "meta/ls/"].map((path) => `meta/ls/${path}`),
  );
  assert.deepEqual(Object.keys(me.listing("")!), ["fence", "meta"]);
});

onBoth("only listings that changed are published again", async (me) => {
  await me.join("c", { "a/x": PROPERTY, "b/x": PROPERTY });
  await me.fence();
  me.heard.length = 0;
  await me.join("c", { "b/x": PROPERTY, "a/x": PROPERTY, "a/y": PROPERTY });
  await me.fence();
  const written = me.heard.map(([topic]) => topic).filter((topic) => topic.startsWith("meta/ls/"));
  assert.deepEqual(written.filter((topic) => topic !== "meta/ls/fence/"), ["meta/ls/a/"]);
});

onBoth("leaving triggers the unregister actions, and dropping a topic does not", async (me, w) => {
  const topics = {
    "t/deleted": DELETED,
    "t/kept": PROPERTY,
    "t/null": { ...PROPERTY, on_unregister: null },
    "t/false": { ...PROPERTY, on_unregister: false },
    "t/event": { ...EVENT, on_unregister: { bye: 1 } },
    "t/silent": { ...EVENT, delete_on_unregister: true },
  };
  for (const name of ["deleted", "kept", "null", "dropped"]) await me.setProperty(`t/${name}`, 1);
  await me.join("c", { ...topics, "t/dropped": DELETED });
  await me.join("c", topics);
  await me.leave("c");
  await me.fence();
  assert.deepEqual(await w.retained("t/#"), {
    "t/kept": "1",
    "t/dropped": "1",
    "t/null": "null",
    "t/false": "false",
  });
  assert.deepEqual([me.on("t/event"), me.on("t/silent")], [[{ bye: 1 }], []]);
});

const SPELLINGS = [
  "20.0",
  "9007199254740993",
  "-Infinity",
  "NaN",
  "1E400",
  "-0",
  '{"2": 1.50, "1": ["\\u00e9,}"]}',
];

/** A registration with each spelling as an `on_unregister`, and an entry with both actions. */
const SPELT = `{"topics": {${
  SPELLINGS.map((json, i) => `"t/${i}": {"behaviour": "PROPERTY-1:N", "on_unregister": ${json} }`)
}, "t/both": {"behaviour": "PROPERTY-1:N", "on_unregister": 1, "delete_on_unregister": true}}}`;
const AS_SPELT = Object.fromEntries(SPELLINGS.map((json, i) => [`t/${i}`, json]));

onBoth("on_unregister is passed on as it was written, and deleting wins", async (me, witness) => {
  await me.setProperty("t/both", 0);
  await witness.publish("meta/clients/c", SPELT, { retain: true });
  await me.leave("c");
  await me.fence();
  assert.deepEqual(await witness.retained("t/#"), AS_SPELT);
});

mosquittoTest("on_unregister keeps its spelling from one registrar to the next", async () => {
  await using broker = await startMosquitto(FAST);
  await broker.publish("t/both", "0", { retain: true });
  await broker.publish("meta/clients/c", SPELT, { retain: true });
  for (const leaves of [true, false]) {
    const registrar = startRegistrar(at(broker));
    await registrar.ready;
    await registrar.close();
    if (leaves) await broker.publish("meta/clients/c", "", { retain: true });
  }
  assert.deepEqual(await broker.retained("t/#"), AS_SPELT);
});

onBoth("a late will leaves alone the properties of a client that lives", async (me) => {
  const topics = { "t/a": DELETED, "t/b": { ...PROPERTY, on_unregister: "off" } };
  await Promise.all([me.join("old", topics), me.join("new", topics)]);
  await Promise.all([me.setProperty("t/a", 1), me.setProperty("t/b", "on"), me.leave("old")]);
  await me.fence();
  assert.deepEqual([me.on("t/a"), me.on("t/b")], [[1], ["on"]]);
  await me.leave("new");
  await me.fence();
  assert.deepEqual([me.on("t/a"), me.on("t/b")], [[1, Empty], ["on", "off"]]);
});

onBoth("__proto__ is only data, as a level, a key or a client id", async (me, witness) => {
  const entry = `{"behaviour":"PROPERTY-1:N","on_unregister":{"__proto__":{"x":1}},"__proto__":2`;
  const topics = `{"__proto__":${entry}},"__proto__/constructor":${entry}}}`;
  await me.join("__proto__", JSON.parse(topics));
  await me.fence();
  const retained = await witness.retained("meta/ls/#");
  assert.equal(
    retained["meta/ls/__proto__/"],
    `{"constructor":[${entry},"client_id":"__proto__"}]}`,
  );
  assert.ok(retained["meta/ls/"].includes(`"__proto__":[${entry},"client_id":"__proto__"},{`));
  await me.leave("__proto__");
  await me.fence();
  assert.deepEqual(
    await witness.retained("__proto__"),
    JSON.parse(
      String.raw`{"__proto__":"{\"__proto__\":{\"x\":1}}"}`,
    ),
  );
  assert.ok(!("x" in {}));
});

onBoth("what is malformed is logged, skipped and harmless", async (me, witness, faults) => {
  const good = JSON.stringify(PROPERTY);
  const entry = (topic: string, json: string) => `{"topics":{"${topic}":${json},"ok/t":${good}}}`;
  const cases: Record<string, [string, RegExp]> = {
    text: ["hello", /is not JSON/],
    list: ["[]", /is not an object/],
    topics: ['{"topics":[]}', /topics must be an object/],
    description: ['{"description":3,"topics":{}}', /description must be text or null/],
    nested: [`{"topics":${"[".repeat(100_000)}`, /nested past the limit/],
    wildcard: [entry("bad/#", good), /has a wildcard/],
    empty: [entry("", good), /not empty/],
    control: [entry("bad/\\u0000", good), /control or invalid character/],
    deep: [entry("bad/".repeat(98), good), /limit of 98 levels/],
    long: [entry("b".repeat(65_530), good), /65,535 bytes/],
    entry: [entry("bad/t", "null"), /null is not an object/],
    behaviour: [entry("bad/t", '{"behaviour":"DIRECTORY"}'), /not a Qth behaviour/],
    flag: [
      entry("bad/t", '{"behaviour":"EVENT-1:N","delete_on_unregister":"no"}'),
      /true or false/,
    ],
  };
  for (const [id, [payload]] of Object.entries(cases)) {
    await witness.publish(`meta/clients/${id}`, payload, { retain: true });
  }
  await me.fence();
  for (const [id, [, reason]] of Object.entries(cases)) {
    const about = new RegExp(`^The registrar skipped .* of the client "${id}": `);
    assert.match(faults.find((fault) => about.test(fault)) ?? `nothing on ${id}`, reason);
  }
  assert.deepEqual(Object.keys(me.listing("")!), ["fence", "meta", "ok"]);
  assert.equal(me.listing("ok/")!.t.length, 8);
});

onBoth("no registration makes it write to reserved topics", async (me, _, faults) => {
  await me.join("victim", { "t/a": DELETED });
  await me.join("c", {
    "meta/clients/victim": { ...EVENT, on_unregister: 1 },
    "meta/clients/invented": { ...PROPERTY, on_unregister: { topics: {} } },
    "meta/ls/t/": DELETED,
    "$SYS/x": DELETED,
    "t/b": { ...PROPERTY, on_unregister: 2 },
  });
  await me.leave("c");
  await me.fence();
  assert.equal(me.on("meta/clients/victim").length, 1);
  assert.deepEqual([me.on("meta/clients/invented"), me.on("t/b")], [[], [2]]);
  assert.ok(!me.on("meta/ls/t/").includes(Empty));
  assert.match(faults[0], /action of the client "c" on "meta\/clients\/victim": no client may/);
});

onBoth("a client with 10,000 topics costs one write for each listing and action", async (me) => {
  const names = Array.from(
    { length: 10_000 },
    (_, i) => i % 2 ? `flat/${i}` : `tree/${i % 200}/${i}`,
  );
  await me.join("big", Object.fromEntries(names.map((name) => [name, DELETED])));
  await me.fence();
  assert.equal(Object.keys(me.listing("flat/")!).length, 5000);
  await me.leave("big");
  await me.fence();
  const written = (pattern: RegExp) => me.heard.filter(([topic]) => pattern.test(topic)).length;
  assert.equal(written(/^(flat|tree)\//), 10_000);
  assert.equal(written(/^meta\/ls\/(flat|tree)\//), 2 * 102);
});

mosquittoTest("taking over rewrites only what is wrong, and acts on who has left", async () => {
  await using broker = await startMosquitto(FAST);
  await using me = await stage(at(broker));
  await me.join("a", { "shed/t": DELETED, "wrong/t": PROPERTY });
  await me.join("b", { "shed/t": PROPERTY });
  // As another registrar might spell it.
  const same = { t: [{ client_id: "b", ...PROPERTY }, { client_id: "a", ...DELETED }] };
  await broker.publish("meta/ls/shed/", JSON.stringify(same, null, 1), { retain: true });
  await me.setProperty("meta/ls/wrong/", "nonsense");
  await me.setProperty("meta/ls/old/", { t: [{ ...DELETED, client_id: "gone" }] });
  await Promise.all([me.setProperty("old/t", 1), me.setProperty("shed/t", 1)]);
  await using _registrar = startRegistrar(at(broker));
  await me.fence();
  assert.deepEqual([me.on("meta/ls/shed/"), me.on("shed/t")], [[same], [1]]);
  assert.deepEqual(me.listing("wrong/"), { t: [{ ...PROPERTY, client_id: "a" }] });
  assert.deepEqual([me.listing("old/"), me.on("old/t")], [undefined, [1, Empty]]);
});

mosquittoTest(
  "more clients than Mosquitto queues are all still there after a takeover",
  async () => {
    await using broker = await startMosquitto(FAST);
    await using writer = new Client("writer", null, at(broker));
    const ids = Array.from({ length: 1500 }, (_, i) => `c${i}`);
    await Promise.all(ids.flatMap((id) => [
      writer.setProperty(`meta/clients/${id}`, { topics: { [`${id}/t`]: DELETED } }),
      writer.setProperty(`meta/ls/${id}/`, { t: [{ ...DELETED, client_id: id }] }),
    ]));
    await using seen = await broker.watch("+/t", "meta/ls/c1499/", "meta/ls/");
    await using registrar = startRegistrar(at(broker));
    await registrar.ready;
    await seen.caughtUp();
    assert.deepEqual(seen.messages.map(({ topic }) => topic), ["meta/ls/c1499/", "meta/ls/"]);
    assert.equal(Object.keys(JSON.parse(seen.messages[1].payload)).length, 1501);
  },
);

mosquittoTest("registrations that an ACL hides are not taken for departures", async () => {
  using folder = tempFolder({
    acl: "topic write meta/clients/+\ntopic meta/ls/#\ntopic meta/sync/+\ntopic t/#\n",
  });
  await using broker = await startMosquitto(`acl_file ${folder.at("acl")}`);
  await using me = await observe(at(broker), "t/#");
  await me.setProperty("meta/ls/t/", { a: [{ ...DELETED, client_id: me.clientId }] });
  await me.setProperty("t/a", 1);
  await using registrar = startRegistrar(at(broker));
  await registrar.ready;
  await me.sendEvent("t/end");
  await until(() => me.latest.has("t/end"));
  assert.equal(me.latest.get("t/a"), 1);
});

mosquittoTest("it acts on clients that left while its own link was down", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker);
  await using me = await stage(at(broker));
  await using _registrar = startRegistrar(at(proxy, { sessionExpiry: 0, willDelay: 0 }), 600_000);
  await me.join("leaver", { "t/bye": { ...EVENT, on_unregister: "leaver" } });
  await me.join("stayer", { "t/bye": { ...EVENT, on_unregister: "stayer" } });
  await me.fence();
  await proxy.down();
  await me.leave("leaver");
  await proxy.up();
  await me.fence();
  assert.deepEqual(me.on("t/bye"), ["leaver"]);
  assert.deepEqual(me.listing("t/")!.bye.map(({ client_id }) => client_id), ["stayer"]);
});

mosquittoTest("after a broker restart, only clients that do not come back have left", async () => {
  await using broker = await startMosquitto(FAST);
  await using proxy = await startProxy(broker);
  await using _registrar = startRegistrar(at(broker), 5000);
  await using me = await stage(at(broker));
  await using slow = new Client("slow", null, at(proxy));
  await slow.register("t/slow", "PROPERTY-1:N", "Comes back late.", { onUnregister: "gone" });
  await me.join("dead", { "t/dead": { ...PROPERTY, on_unregister: "gone" } });
  await me.fence();
  await broker.stop();
  await proxy.down();
  await broker.start();
  await using after = await observe(at(broker), "#");
  await until(() => after.listing("t/")?.slow);
  await proxy.up();
  await until(() => after.listing("t/") && !after.listing("t/")!.dead);
  assert.deepEqual(await broker.retained("t/#"), { "t/dead": '"gone"' });
  assert.deepEqual(Object.keys(after.listing("t/")!), ["slow"]);
});

mosquittoTest(
  "`qth-yarp registrar` cleans up after a killed client, and after itself",
  async () => {
    await using broker = await startMosquitto("");
    await using registrar = cli(["registrar"], { env: broker.env });
    await registrar.printed(/The registrar is running/);
    await using seen = await broker.watch("house/temperature-in-kelvin");
    await using script = denoRun(`${ROOT}examples/kelvin.ts`, { env: broker.env });
    await seen.sees("house/temperature-in-kelvin", "292.15");
    await script.stop("SIGKILL");
    await seen.sees("house/temperature-in-kelvin", "");
    assert.equal(await registrar.stop("SIGINT"), 0);
    assert.deepEqual(await broker.retained("#"), {});
  },
);

/** A connection to the embedded broker that can be cut, and that spoils replays to a wildcard. */
function unreliable(exchange: Exchange, hidden: RegExp, verdict?: Shortfall) {
  const link = { reconnect() {} };
  const connect: Connector = (session, listener) => {
    const subscriptions = new Map<number, Subscription>();
    const inner = exchange.connect(session, {
      ...listener,
      message(message, ids) {
        if (!(message.retain && hidden.test(message.topic))) listener.message(message, ids);
      },
      synced(ids) {
        for (const id of ids) {
          const isWide = verdict && /[+#]/.test(subscriptions.get(id)!.filter);
          if (isWide) listener.incomplete!(id, verdict);
          else listener.synced([id]);
        }
      },
    });
    link.reconnect = () => {
      listener.disconnected();
      listener.connected();
      for (const [id, each] of subscriptions) inner.unsubscribe(id), inner.subscribe(id, each);
    };
    return {
      ...inner,
      subscribe: (id, each) => (subscriptions.set(id, each), inner.subscribe(id, each)),
      unsubscribe: (id) => (subscriptions.delete(id), inner.unsubscribe(id)),
    };
  };
  return Object.assign(link, { connect });
}

for (
  const [name, hidden, verdict] of [
    ["silently replays nothing", /^/, undefined],
    ["replays nothing", /^/, { kind: "unreplayed", reason: "None." }],
    ["drops part of a replay", /\/live$/, { kind: "truncated", reason: "Some." }],
  ] as const
) {
  Deno.test(`on a broker that ${name}, only a client that is heard to leave has left`, async () => {
    using faults = collectFaults();
    const exchange = new Exchange();
    const link = unreliable(exchange, hidden, verdict);
    await using registrar = startRegistrar(via(link.connect), 0);
    await registrar.ready;
    await using me = await stage(via(exchange.connect));
    await me.join("live", { "t/heater": { ...PROPERTY, on_unregister: "off" } });
    await me.fence();
    for (let i = 0; i < 3; i++) {
      link.reconnect();
      await me.fence();
    }
    assert.deepEqual([me.on("t/heater"), me.listing("t/")?.heater.length], [[], 1]);
    assert.equal(faults.filter((text) => /cannot read every registration/.test(text)).length, 1);
    await me.leave("live");
    await me.fence();
    assert.deepEqual([me.on("t/heater"), me.listing("t/")], [["off"], undefined]);
  });
}
