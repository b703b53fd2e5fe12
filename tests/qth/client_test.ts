import assert from "node:assert/strict";
import { Client, Empty } from "../../mod.ts";
import { closeAll } from "../../src/qth/lifecycle.ts";
import { heard } from "../support/heard.ts";
import { rig } from "./rig.ts";

function recorder() {
  const calls: [string, unknown][] = [];
  return { calls, callback: (topic: string, value: unknown) => calls.push([topic, value]) };
}

Deno.test("a client announces itself on every connect, even with no topics, and leaves on close", async () => {
  await using qth = rig();
  const states = heard(qth.client.connected);
  assert.match(qth.client.clientId, /^test-[0-9A-F]{8}$/);
  await Promise.all([qth.client.ensureConnected(), qth.connect()]);
  qth.cut();
  await qth.connect();
  await qth.client.close();
  const registration = '{"description":"A test.","topics":{}}';
  assert.deepEqual(qth.sent(`meta/clients/${qth.client.clientId}`), [
    registration,
    registration,
    "",
  ]);
  assert(qth.messages.every(({ retain, qos }) => retain && qos === 2));
  assert.deepEqual(states, [true, false, true, false]);
});

Deno.test("makeClientIdUnique: false keeps the id as it is", async () => {
  await using qth = rig({}, { makeClientIdUnique: false });
  assert.equal(qth.client.clientId, "test");
});

Deno.test("register replaces a topic's entry, and unregister drops it", async () => {
  await using qth = rig();
  await qth.connect();
  await qth.client.register("a", "PROPERTY-1:N", "Old", { deleteOnUnregister: true });
  await qth.client.register("a", "EVENT-N:1", "New");
  assert.deepEqual(qth.registered(), { a: { behaviour: "EVENT-N:1", description: "New" } });
  await qth.client.unregister("a");
  assert.deepEqual(qth.registered(), {});
});

Deno.test("a registration made just before closing still reaches the registrar", async () => {
  await using qth = rig();
  await qth.connect();
  qth.client.register("a", "EVENT-1:N", "D", { onUnregister: "bye" });
  await qth.client.close();
  const [last, leaving] = qth.sent(`meta/clients/${qth.client.clientId}`).slice(-2);
  assert.deepEqual([JSON.parse(last).topics.a.on_unregister, leaving], ["bye", ""]);
});

Deno.test("every watcher of a property gets its current value once, however late it joins", async () => {
  await using qth = rig({ "a/b": "1" });
  await qth.connect();
  const watchers = [recorder(), recorder(), recorder()];
  await qth.client.watchProperty("a/b", watchers[0].callback);
  await qth.client.watchProperty("a/b", watchers[1].callback);
  await qth.client.subscribe("a/#", watchers[2].callback);
  await qth.client.unwatchProperty("a/b", watchers[0].callback);
  await qth.client.deleteProperty("a/b");
  await qth.settle();
  const [current, deleted] = [["a/b", 1], ["a/b", Empty]];
  assert.deepEqual(watchers.map((w) => w.calls), [[current], [current, deleted], [
    current,
    deleted,
  ]]);
});

Deno.test("an event's watcher hears live messages only, until it unwatches", async () => {
  await using qth = rig({ bell: "1" });
  const { calls, callback } = recorder();
  await Promise.all([qth.client.watchEvent("bell", callback), qth.connect()]);
  await qth.client.sendEvent("bell");
  await qth.settle();
  await qth.client.unwatchEvent("bell", callback);
  await qth.send("bell", "2");
  assert.deepEqual(calls, [["bell", null]]);
});

Deno.test("getProperty resolves once there is a value, and its watcher reads and writes", async () => {
  await using qth = rig();
  await qth.connect();
  const pending = qth.client.getProperty<number>("level");
  await qth.set("level", "1");
  const level = await pending;
  assert.equal(level.value, 1);
  level.value = 2;
  await qth.set("level", "3");
  await level.close();
  await qth.set("level", "4");
  assert.deepEqual([qth.sent("level"), level.value], [["2"], 3]);
});

Deno.test("a callback that throws or rejects is reported, and the others still run", async () => {
  await using qth = rig();
  const { calls, callback } = recorder();
  qth.client.watchEvent("a", () => assert.fail("boom"));
  qth.client.watchEvent("a", callback);
  qth.client.watchEvent("b", () => Promise.reject(new Error("later")));
  await qth.connect();
  await qth.send("a", "1");
  await qth.send("b", "1");
  assert.equal(calls.length, 1);
  assert.match(qth.faults.join("\n"), /boom.*"a".*\n.*later.*"b"/);
});

Deno.test("closing ends every wait, and later calls throw", async () => {
  await using qth = rig();
  const { client } = qth;
  const waits = [
    client.ensureConnected(),
    client.getProperty("a"),
    client.watchEvent("a", () => {}),
  ];
  const outcomes = Promise.allSettled(waits);
  await client.close();
  assert.deepEqual((await outcomes).map(({ status }) => status), Array(3).fill("rejected"));
  assert.throws(() => client.sendEvent("a"), /is closed/);
});

Deno.test("a bad argument throws at once", async () => {
  await using qth = rig();
  assert.throws(() => new Client("a/b"), /without \/, \+ or #/);
  assert.throws(() => new Client("a", "D", { hostname: "x" } as never), /no option "hostname"/);
  assert.throws(() => qth.client.setProperty("a/+", 1), /wildcard/);
  assert.throws(() => qth.client.setProperty("a", NaN), /"a": NaN/);
  assert.throws(() => qth.client.register("a", "PROPERTY" as never, "D"), /PROPERTY-1:N/);
  assert.throws(
    () => qth.client.register("a", "EVENT-1:N", "D", { deleteOnUnregister: true }),
    /event/,
  );
  await assert.rejects(
    Promise.all([qth.client.watchEvent("forbidden/a", () => {}), qth.connect()]),
    /refused/,
  );
});

Deno.test("shutting down rejects nothing that a script is still waiting for", async () => {
  await using qth = rig();
  let outcomes = 0;
  const count = () => outcomes++;
  for (const wait of [qth.client.getProperty("a"), qth.client.ensureConnected()]) {
    wait.then(count, count);
  }
  await closeAll();
  await qth.settle();
  assert.equal(outcomes, 0);
});
