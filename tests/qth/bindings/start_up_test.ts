import assert from "node:assert/strict";
import {
  computed,
  getProperty,
  makeInstantaneous,
  NoValue,
  sendEvent,
  setProperty,
  Value,
  watchEvent,
} from "../../../mod.ts";
import { heard } from "../../support/heard.ts";
import { rig } from "../rig.ts";

const OWNED = { register: true, description: "A setting." };

Deno.test("the first write is computed from all retained values, and from no placeholder", async () => {
  await using qth = rig({ a: "10", b: "20" });
  const [a, b] = [getProperty("a", 1), getProperty("b", 2)];
  const sum = computed((get) => get(a) + get(b));
  const seen = heard(sum);
  setProperty("sum", sum);
  await qth.connect();
  assert.deepEqual([qth.sent("sum"), seen], [["30"], [30]]);
});

Deno.test("with nothing retained, the initial value is written", async () => {
  await using qth = rig();
  setProperty("out", getProperty("in", 19));
  await qth.connect();
  await qth.set("in", "20");
  assert.deepEqual(qth.sent("out"), ["19", "20"]);
});

Deno.test("a binding made later does not flash either", async () => {
  await using qth = rig({ in: "25" });
  await qth.connect();
  setProperty("out", getProperty("in", 19));
  await qth.settle();
  assert.deepEqual(qth.sent("out"), ["25"]);
});

Deno.test("a retained value that travels by a listener or a callback does not flash", async () => {
  await using qth = rig({ in: "25" });
  const [first, second] = [new Value<unknown>(0), new Value<unknown>(0)];
  setProperty("out", [first, second]);
  getProperty("in", 19).onValueChanged((x) => first.value = x);
  qth.client.watchProperty("in", (_, x) => second.value = x);
  await qth.connect();
  assert.deepEqual(qth.sent("out"), ["[25,25]"]);
});

Deno.test("a write waits for another client only if it depends on it", async () => {
  await using qth = rig({ in: "25" });
  const other = qth.addClient("other");
  setProperty("dependent", getProperty("in", 19, { qthClient: other.client }).map((x) => x));
  setProperty("independent", 1);
  await qth.connect();
  assert.deepEqual([qth.sent("dependent"), qth.sent("independent")], [[], ["1"]]);
  await other.connect();
  assert.deepEqual(qth.sent("dependent"), ["25"]);
});

Deno.test("a restart rings no bell", async () => {
  await using qth = rig({ door: '"open"', button: "1" });
  const door = getProperty("door", "shut");
  for (const source of [door, makeInstantaneous(door), watchEvent("button")]) {
    sendEvent("bell", source);
  }
  await qth.connect();
  assert.deepEqual(qth.sent("bell"), []);
});

Deno.test("an event that arrives during start-up is kept, and meets the retained values", async () => {
  await using qth = rig({ volume: "7" });
  const button = watchEvent<string>("button");
  const volume = getProperty("volume", 0);
  sendEvent("bell", computed((get) => `${get(button)} at ${get(volume)}`));
  // The event comes ahead of the retained message.
  const subscribed = qth.subscriptions.set.bind(qth.subscriptions);
  const [id, subscription] = [...qth.subscriptions].find(([, s]) => s.filter === "volume")!;
  qth.subscriptions.delete(id);
  await qth.connect();
  await qth.send("button", '"ding"');
  assert.deepEqual(qth.sent("bell"), []);
  qth.cut();
  subscribed(id, subscription);
  await qth.connect();
  assert.deepEqual(qth.sent("bell"), ['"ding at 7"']);
});

Deno.test("a registered getProperty writes its initial value, and its echo is no change", async () => {
  await using qth = rig({ target: "25" });
  const target = getProperty("target", 19, OWNED);
  const seen = heard(target);
  await qth.connect();
  assert.deepEqual([qth.sent("target"), target.value, seen], [["19"], 19, []]);
  await qth.set("target", "19");
  assert.deepEqual(seen, [19]);
});

Deno.test("keepExisting and NoValue take what is retained", async () => {
  await using qth = rig({ kept: "25", unknown: "26" });
  const values = [
    getProperty("kept", 19, { ...OWNED, keepExisting: true }),
    getProperty("unknown", NoValue, OWNED),
    getProperty("absent", 19, { ...OWNED, keepExisting: true }),
  ];
  await qth.connect();
  assert.deepEqual(values.map((v) => v.value), [25, 26, 19]);
  assert.deepEqual(["kept", "unknown", "absent"].map(qth.sent), [[], [], ["19"]]);
});

Deno.test("a refused subscription is reported, and its placeholder is not published", async () => {
  await using qth = rig();
  setProperty("out", getProperty("forbidden/in", 19));
  setProperty("other", 1);
  await qth.connect();
  assert.deepEqual([qth.sent("out"), qth.sent("other")], [[], ["1"]]);
  assert.match(qth.faults.join(), /refused forbidden\/in/);
});

Deno.test("closing waits for first writes, and reports those that never could go", async () => {
  await using qth = rig({ in: "25" });
  setProperty("out", getProperty("in", 19));
  await Promise.all([qth.client.close(), qth.connect()]);
  assert.deepEqual(qth.sent("out"), ["25"]);

  const { client } = qth.addClient("offline");
  setProperty("never", 1, { qthClient: client });
  await Promise.all([client.close(), qth.clock.advanceAsync(5000)]);
  assert.match(qth.faults.join(), /Closed before the first write to "never"/);
});
