import assert from "node:assert/strict";
import {
  computed,
  getProperties,
  getProperty,
  NoValue,
  scope,
  sendEvent,
  setProperty,
  stateful,
  Value,
  watchEvent,
  watchEvents,
} from "../../../mod.ts";
import { heard } from "../../support/heard.ts";
import { rig } from "../rig.ts";

const OWNED = { register: true, description: "D" };

Deno.test("each binding registers with Python's defaults", async () => {
  await using qth = rig();
  getProperty("get", 0, OWNED);
  setProperty("set", 0, OWNED);
  watchEvent("watch", OWNED);
  sendEvent("send", new Value(), OWNED);
  getProperty("flipped", 0, { ...OWNED, oneToMany: true, deleteOnUnregister: false });
  setProperty("online", true, { ...OWNED, onUnregister: false });
  setProperty("python", 1, { ...OWNED, onUnregister: 0, deleteOnUnregister: false });
  sendEvent("bye", new Value(), { ...OWNED, oneToMany: false, onUnregister: null });
  setProperty("unregistered", 1);
  await qth.connect();
  assert.deepEqual(qth.registered(), {
    get: { behaviour: "PROPERTY-N:1", description: "D", delete_on_unregister: true },
    set: { behaviour: "PROPERTY-1:N", description: "D", delete_on_unregister: true },
    watch: { behaviour: "EVENT-N:1", description: "D" },
    send: { behaviour: "EVENT-1:N", description: "D" },
    flipped: { behaviour: "PROPERTY-1:N", description: "D" },
    online: { behaviour: "PROPERTY-1:N", description: "D", on_unregister: false },
    python: { behaviour: "PROPERTY-1:N", description: "D", on_unregister: 0 },
    bye: { behaviour: "EVENT-N:1", description: "D", on_unregister: null },
  });
  assert.equal(qth.sent(`meta/clients/${qth.client.clientId}`).length, 1);
});

Deno.test("a mistake throws an error that says what to change, and opens nothing", () => {
  const v = new Value(1);
  const mistakes: [() => unknown, RegExp][] = [
    [() => setProperty("a/+", v), /"a\/\+" has a wildcard: name one topic/],
    [() => sendEvent("a/#", v), /wildcard/],
    [() => setProperty("", v), /not empty/],
    [() => setProperty("a\0", v), /control/],
    [() => setProperty("a/".repeat(300), v), /200 levels/],
    [() => setProperty("é".repeat(40_000), v), /65,535 bytes/],
    [() => setProperty("a", undefined), /needs a value/],
    [() => getProperty("a/+"), /use getProperties/],
    [() => getProperty("a", v), /must be a constant/],
    [() => getProperty("a", NaN, OWNED), /NaN cannot be written/],
    [() => watchEvent("a/#/b"), /misplaces a wildcard/],
    [() => watchEvent("a/+", OWNED), /only a single topic can be registered/],
    [() => watchEvent("a", { share: "x/y" }), /share must be a name/],
    [() => sendEvent("a", 5), /would never send/],
    [() => sendEvent("a", v, { expireAfter: "soon" }), /expireAfter.*"soon"/],
    [() => setProperty("a", v, { register: true }), /"a".*needs a description/],
    [() => setProperty("a", v, { onUnregister: 1 }), /without register: true/],
    [
      () => setProperty("a", v, { ...OWNED, onUnregister: 1, deleteOnUnregister: true }),
      /remove one/,
    ],
    [() => setProperty("a", v, { ...OWNED, onUnregister: "x", codec: "text" }), /as JSON/],
    [() => setProperty("a", v, { one_to_many: true } as never), /write oneToMany/],
    [() => setProperty("a", v, { register: "yes" as never }), /true or false/],
    [() => setProperty("a", v, { qos: 3 as never }), /0, 1 or 2/],
    [() => setProperty("a", v, { codec: "txt" as never }), /"text".*but is "txt"/],
    [() => setProperty("a", v, { codec: { decode: Number } }), /function named encode/],
    [() => setProperty("a", v, { schema: {} as never }), /Standard Schema/],
    [() => setProperty("a", v, { qthClient: {} as never }), /must be a Client/],
  ];
  for (const [mistake, message] of mistakes) assert.throws(mistake, message);
});

Deno.test("a deleted property is NoValue, which leaves a write standing or deletes it", async () => {
  await using qth = rig({ in: "1" });
  const input = getProperty("in");
  setProperty("standing", input);
  setProperty("deleted", input, { ignoreNoValue: false });
  sendEvent("event", input);
  await qth.connect();
  await qth.set("in", "");
  assert.equal(input.value, NoValue);
  assert.deepEqual(["standing", "deleted", "event"].map(qth.sent), [["1"], ["1", ""], []]);
});

Deno.test("properties are retained and events are not, at the QoS of the binding or the client", async () => {
  await using qth = rig({}, { qos: 1 });
  const event = new Value();
  setProperty("p", 1, { qos: 0 });
  sendEvent("e", event, { expireAfter: "5s" });
  watchEvent("w", { qos: 2, share: "workers" });
  await qth.connect();
  event.setInstantaneousValue(null);
  assert.deepEqual(
    qth.messages.filter((m) => m.topic.length === 1).map((
      m,
    ) => [m.topic, m.retain, m.qos, m.expireAfter]),
    [["p", true, 0, undefined], ["e", false, 1, 5000]],
  );
  assert.deepEqual([...qth.subscriptions.values()].at(-1), {
    filter: "w",
    qos: 2,
    share: "workers",
  });
});

Deno.test("two Values of one topic change together", async () => {
  await using qth = rig({ t: "1" });
  const [a, b] = [getProperty("t", 0), getProperty("t", 0)];
  setProperty("difference", computed((get) => get(a) - get(b)));
  await qth.connect();
  await qth.set("t", "5");
  assert.deepEqual(qth.sent("difference"), ["0", "0"]);
});

Deno.test("a formula's fault names the topic that it feeds", async () => {
  await using qth = rig({ in: '"{"' });
  setProperty("house/out", getProperty("in", "1").map(JSON.parse).map((x) => x));
  await qth.connect();
  assert.match(qth.faults.join(), /bindings_test\.ts:\d+.*feeds "house\/out"/);
  assert.deepEqual(qth.sent("house/out"), []);
});

Deno.test("disposal drops subscriptions and registrations, and deletes nothing", async () => {
  await using qth = rig({ in: "1" });
  await qth.connect();
  const before = qth.subscriptions.size;
  const pipeline = scope(() => setProperty("out", getProperty("in"), OWNED));
  await qth.settle();
  pipeline.dispose();
  await qth.set("in", "2");
  assert.deepEqual([qth.sent("out"), qth.registered(), qth.subscriptions.size], [
    ["1"],
    {},
    before,
  ]);
});

Deno.test("a binding disposed before start-up writes nothing, and holds up no other", async () => {
  await using qth = rig();
  scope(() => setProperty("out", getProperty("in", 1, OWNED))).dispose();
  setProperty("other", 1);
  await qth.connect();
  assert.deepEqual(["in", "out", "other"].map(qth.sent), [[], [], ["1"]]);
});

Deno.test("a topic stays registered while any of its bindings lives", async () => {
  await using qth = rig();
  const old = setProperty("out", 1, OWNED);
  setProperty("out", 2, { ...OWNED, description: "New" });
  old.dispose();
  await qth.connect();
  assert.equal(qth.registered().out.description, "New");
});

Deno.test("getProperties follows additions and deletions, and builds only when read", async () => {
  await using qth = rig({ "z/a": "1", "z/b": "2", "other": "3" });
  const all = getProperties<number>("z/+");
  const lengths: unknown[] = [];
  stateful([all], (node) => void lengths.push(node.lazyLengthOf(all)));
  sendEvent("bell", stateful([all], (node) => node.fire(1)));
  await qth.connect();
  const first = all.value;
  assert.deepEqual(qth.sent("bell"), []);
  await qth.set("z/c", "4");
  await qth.set("z/a", "");
  await qth.set("z/never-there", "");
  assert.deepEqual([first, all.value], [{ "z/a": 1, "z/b": 2 }, { "z/b": 2, "z/c": 4 }]);
  assert.deepEqual(lengths, [undefined, 2, 3, 2]);
});

Deno.test("a topic named __proto__ is only data", async () => {
  await using qth = rig({ ["__proto__"]: '{"x":1}' });
  const all = getProperties("+");
  watchEvent("__proto__", OWNED);
  await qth.connect();
  assert.equal(JSON.stringify(all.value), '{"__proto__":{"x":1}}');
  assert.deepEqual(Object.keys(qth.registered()), ["__proto__"]);
});

Deno.test("watchEvents says which topic fired, and an empty event is null", async () => {
  await using qth = rig();
  const seen = heard(watchEvents("+/motion"));
  await qth.connect();
  await qth.send("hall/motion", "1");
  await qth.send("shed/motion", "");
  assert.deepEqual(seen, [{ topic: "hall/motion", value: 1 }, {
    topic: "shed/motion",
    value: null,
  }]);
});
