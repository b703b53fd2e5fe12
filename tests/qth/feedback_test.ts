import assert from "node:assert/strict";
import { getProperty, NoValue, sendEvent, setProperty, Value, watchEvent } from "../../mod.ts";
import { rig } from "./rig.ts";

Deno.test("an endless loop is reported by topic and slowed, while other topics flow", async () => {
  await using qth = rig();
  setProperty("b", getProperty("a", 0).map((n) => n + 1));
  setProperty("a", getProperty<number>("b", NoValue));
  sendEvent("out", watchEvent("in"));
  await qth.connect();
  assert.match(qth.faults.join(), /without end, through "[ab]", "[ab]"/);
  const before = qth.messages.length;
  await qth.clock.advanceAsync(10_000);
  assert.equal(qth.messages.length - before, 10);
  await qth.send("in", "1");
  assert.deepEqual(qth.sent("out"), ["1"]);
});

Deno.test("a loop at a real broker's pace is caught within seconds", async () => {
  await using qth = rig();
  sendEvent("ping", watchEvent("ping").map((x) => (qth.clock.suspend(20), x)));
  await qth.connect();
  await qth.send("ping", "1");
  assert.deepEqual([qth.sent("ping").length, qth.faults.length], [200, 1]);
});

Deno.test("a loop that multiplies is caught too", async () => {
  await using qth = rig();
  const ping = watchEvent("ping");
  for (let i = 0; i < 2; i++) sendEvent("ping", ping);
  await qth.connect();
  await qth.send("ping", "1");
  assert.match(qth.faults[0], /without end, through "ping"/);
  assert(qth.sent("ping").length <= 10_000);
});

Deno.test("a loop that settles is left alone, however often it is set off", async () => {
  await using qth = rig();
  setProperty("n", getProperty("n", 0).map((n) => n > 0 ? n - 1 : NoValue));
  await qth.connect();
  for (let i = 0; i < 30; i++) await qth.set("n", "1000");
  assert.deepEqual([qth.sent("n").length, qth.faults.length], [30_000, 0]);
});

Deno.test("a burst through a topic that the script also watches is no loop", async () => {
  await using qth = rig();
  const burst = new Value<number>();
  watchEvent("go").onValueChanged(() => {
    for (let i = 0; i < 15_000; i++) burst.setInstantaneousValue(i);
  });
  sendEvent("middle", burst);
  sendEvent("out", watchEvent("middle"));
  await qth.connect();
  await qth.send("go", "null");
  assert.deepEqual([qth.sent("out").length, qth.faults.length], [15_000, 0]);
});

Deno.test("a slowed loop does not overwrite a later write from outside it", async () => {
  await using qth = rig();
  const stop = new Value(0);
  setProperty("n", getProperty("n", 0).map((n) => n < 0 ? NoValue : n + 1));
  setProperty("n", stop.map((x) => x || NoValue));
  await qth.connect();
  stop.value = -1;
  await qth.clock.advanceAsync(5000);
  assert.equal(qth.sent("n").at(-1), "-1");
});

Deno.test("a loop through an asynchronous schema is caught too", async () => {
  await using qth = rig();
  const schema = { "~standard": { validate: (value: unknown) => Promise.resolve({ value }) } };
  sendEvent("ping", watchEvent("ping", { schema }), { schema });
  await qth.connect();
  await qth.send("ping", "1");
  assert.match(qth.faults.join(), /without end/);
});
