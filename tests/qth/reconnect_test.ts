import assert from "node:assert/strict";
import { getProperties, getProperty, NoValue, setProperty, Value } from "../../mod.ts";
import { heard } from "../support/heard.ts";
import { rig } from "./rig.ts";

const OWNED = { register: true, description: "D" };

Deno.test("after a reconnect, only what changed or vanished notifies", async () => {
  await using qth = rig({ same: "1", changed: "1", gone: "1" });
  const values = ["same", "changed", "gone"].map((topic) => getProperty(topic));
  const all = getProperties("+");
  await qth.connect();
  const seen = values.map(heard);
  qth.cut();
  await qth.set("changed", "2");
  await qth.set("gone", "");
  await qth.connect();
  assert.deepEqual([seen, all.value], [[[], [2], [NoValue]], { same: 1, changed: 2 }]);
});

Deno.test("owned properties get their last value back, quietly, when the broker has lost them", async () => {
  await using qth = rig();
  const level = new Value(1);
  setProperty("level", level, OWNED);
  setProperty("unowned", 1);
  const target = getProperty("target", 19, OWNED);
  await qth.connect();
  level.value = 2;
  await qth.set("target", "21");
  const seen = heard(target);
  qth.cut();
  qth.network.retained.clear();
  await qth.connect();
  assert.deepEqual(["level", "target", "unowned"].map(qth.sent), [["1", "2", "2"], ["19", "21"], [
    "1",
    "1",
  ]]);
  assert.deepEqual([seen, target.value], [[], 21]);
});

Deno.test("a reconnect that lost nothing republishes no property", async () => {
  await using qth = rig();
  setProperty("level", 1, OWNED);
  await qth.connect();
  qth.cut();
  await qth.connect();
  assert.deepEqual(qth.sent("level"), ["1"]);
});

Deno.test("a setting changed while offline is taken, and a stale copy of our own property is not", async () => {
  await using qth = rig();
  setProperty("level", 2, OWNED);
  const target = getProperty("target", 19, OWNED);
  await qth.connect();
  qth.cut();
  await qth.set("target", "22");
  await qth.set("level", "1");
  await qth.connect();
  assert.deepEqual([target.value, qth.sent("target"), qth.sent("level")], [22, ["19"], ["2", "2"]]);
});

Deno.test("a write made offline is not overwritten by the restoration", async () => {
  await using qth = rig();
  const level = new Value(1);
  setProperty("level", level, OWNED);
  await qth.connect();
  qth.cut();
  level.value = 2;
  await qth.connect();
  assert.deepEqual(qth.sent("level"), ["1", "2"]);
});

Deno.test("a late will and the registrar's late actions are undone", async () => {
  await using qth = rig();
  const own = `meta/clients/${qth.client.clientId}`;
  setProperty("online", true, { ...OWNED, onUnregister: false });
  const seen = heard(getProperty("target", 19, OWNED));
  await qth.connect();
  await qth.set(own, "");
  qth.clock.advance(5000);
  await qth.set("online", "false");
  await qth.set("target", "");
  assert.deepEqual([qth.sent("online"), qth.sent("target"), seen], [
    ["true", "true"],
    ["19", "19"],
    [],
  ]);
  assert(qth.network.retained.has(own));
});

Deno.test("the will of the script's previous process does not cost the new one its property", async () => {
  await using qth = rig();
  setProperty("level", 1, OWNED);
  await qth.connect();
  await qth.set("meta/clients/test-0A1B2C3D", '{"topics": {"level": {}}}');
  await qth.set("meta/clients/test-0A1B2C3D", "");
  await qth.set("level", "");
  assert.deepEqual(qth.sent("level"), ["1", "1"]);
});

Deno.test("a deliberate deletion or command stands", async () => {
  await using qth = rig();
  const target = getProperty("target", 19, OWNED);
  const light = getProperty("light", true, { ...OWNED, onUnregister: false });
  await qth.connect();
  await qth.set("meta/clients/test-0A1B2C3D", '{"topics": {"elsewhere": {}}}');
  await qth.set("meta/clients/test-0A1B2C3D", "");
  await qth.set("target", "");
  qth.cut();
  await qth.connect();
  await qth.set("light", "false");
  assert.deepEqual([target.value, qth.sent("target"), light.value], [NoValue, ["19"], false]);
});

Deno.test("an owned property that may not be watched is republished on each reconnect", async () => {
  await using qth = rig();
  setProperty("forbidden/level", 1, OWNED);
  await qth.connect();
  qth.cut();
  await qth.connect();
  assert.deepEqual([qth.sent("forbidden/level"), qth.faults.length], [["1", "1"], 0]);
});

Deno.test("the unregister value, found on return, is a command unless the will had fired", async () => {
  for (const willFired of [false, true]) {
    await using qth = rig();
    const lamp = getProperty("lamp", true, { ...OWNED, onUnregister: false });
    await qth.connect();
    qth.cut();
    if (willFired) await qth.set(`meta/clients/${qth.client.clientId}`, "");
    await qth.set("lamp", "false");
    await qth.connect();
    assert.deepEqual([lamp.value, qth.sent("lamp").length], [willFired, willFired ? 2 : 1]);
  }
});

Deno.test("the echo of our own write is not taken for the registrar's action", async () => {
  await using qth = rig();
  const on = new Value(true);
  setProperty("heater", on, { ...OWNED, onUnregister: false });
  const reader = getProperty("heater");
  await qth.connect();
  qth.cut();
  await qth.connect();
  const seen = heard(reader);
  on.value = false;
  on.value = true;
  await qth.settle();
  assert.deepEqual([qth.sent("heater"), seen], [["true", "false", "true"], [false, true]]);
});

Deno.test("a payload that could not be read is not the one restored", async () => {
  await using qth = rig();
  getProperty("target", 19, OWNED);
  await qth.connect();
  for (const text of ["21", "oops"]) await qth.set("target", text);
  qth.cut();
  qth.network.retained.clear();
  await qth.connect();
  assert.deepEqual(qth.sent("target"), ["19", "21"]);
});

Deno.test("subscribe neither repeats a retained message nor invents a deletion", async () => {
  await using qth = rig({ "a/level": "1" });
  const calls: unknown[] = [];
  qth.client.subscribe("a/#", (topic, value) => calls.push([topic, value]));
  await qth.connect();
  await qth.send("a/bell", "2");
  qth.cut();
  await qth.connect();
  assert.deepEqual(calls, [["a/level", 1], ["a/bell", 2]]);
});
