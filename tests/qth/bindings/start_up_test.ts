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
  const answer = qth.stall("volume");
  await qth.connect();
  await qth.send("button", '"ding"');
  assert.deepEqual(qth.sent("bell"), []);
  await answer();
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

Deno.test("a property disposed before the broker answers has no placeholder published", async () => {
  await using qth = rig({ a: "25", b: "25", c: "25" });
  const [a, b, unused] = [getProperty("a", 19), getProperty("b", 19), getProperty("c", 19)];
  setProperty("direct", a);
  setProperty("derived", b.add(1));
  for (const property of [a, b, unused]) property.dispose();
  await qth.connect();
  assert.deepEqual([qth.sent("direct"), qth.sent("derived"), unused.value], [[], [], 19]);
});

Deno.test("a property disposed after the broker answers keeps its content", async () => {
  await using qth = rig({ in: "25" });
  const property = getProperty("in", 19);
  const next = property.add(1);
  await qth.connect();
  property.dispose();
  assert.deepEqual([property.value, next.value], [25, 26]);
});

Deno.test("closing waits for first writes, and reports those that never could go", async () => {
  await using qth = rig({ in: "25" });
  setProperty("out", getProperty("in", 19));
  await Promise.all([qth.client.close(), qth.connect()]);
  assert.deepEqual(qth.sent("out"), ["25"]);

  const { client } = qth.addClient("offline");
  setProperty("never", new Value(1), { qthClient: client });
  await Promise.all([client.close(), qth.clock.advanceAsync(5000)]);
  assert.match(qth.faults.join(), /Closed before the first write to "never"/);
});

Deno.test("an event that meets a placeholder waits, and is computed from the truth", async () => {
  await using qth = rig({ retained: "25" });
  const tick = new Value<number>();
  for (const topic of ["retained", "absent"]) {
    const celsius = getProperty(topic, 19);
    sendEvent(`${topic}/report`, computed((get) => get(tick) + get(celsius)));
    sendEvent(`${topic}/fresh`, computed((get) => get(tick) + get(celsius)), { expireAfter: 1 });
  }
  tick.setInstantaneousValue(0);
  qth.clock.advance(5000);
  tick.setInstantaneousValue(100);
  await qth.connect();
  tick.setInstantaneousValue(200);
  assert.deepEqual(
    ["retained/report", "absent/report", "absent/fresh"].map(qth.sent),
    [["25", "125", "225"], ["19", "119", "219"], ["119", "219"]],
  );
  assert.match(qth.faults[0], /"retained\/fresh".*expired before the broker answered/);
});

Deno.test("writes that rest on no placeholder keep the script's order", async () => {
  await using qth = rig();
  const [position, go] = [new Value(0), new Value<null>()];
  getProperty("unrelated");
  setProperty("mode", "starting");
  setProperty("held", new Value("old"));
  setProperty("position", position);
  sendEvent("go", go);
  qth.client.setProperty("mode", "ready");
  qth.client.setProperty("held", "new");
  position.value = 50;
  go.setInstantaneousValue(null);
  await qth.connect();
  const writes = qth.messages.filter(({ topic }) => !topic.startsWith("meta/"));
  assert.deepEqual(writes.map(({ topic }) => topic), ["mode", "mode", "held", "position", "go"]);
  assert.deepEqual([qth.sent("mode").at(-1), qth.sent("held")], ['"ready"', ['"new"']]);
});

Deno.test("a command that comes during start-up wins over the initial value", async () => {
  await using qth = rig();
  const target = getProperty("target", 19, OWNED);
  getProperty("slow");
  const answer = qth.stall("slow");
  await qth.connect();
  await qth.set("target", "22");
  await answer();
  assert.deepEqual([target.value, qth.sent("target")], [22, []]);
});

Deno.test("clearing a stray retained message from an event's topic is no event", async () => {
  await using qth = rig({ button: "1" });
  const seen = heard(watchEvent("button"));
  await qth.connect();
  await qth.set("button", "");
  assert.deepEqual(seen, []);
});
