import assert from "node:assert/strict";
import { openRepl } from "./support.ts";

Deno.test("sendCommand starts with its entry, and rewiring repeats no command", async () => {
  await using repl = await openRepl({ t: 15 });
  await repl.enter('t = getProperty("t"); limit = 18');
  await repl.refusal('sendCommand("heater/set", true); throw new Error("No.")');
  assert.match(await repl.refusal('sendCommand("heater/set", watchEvent("e") + 1)'), /is an event/);
  assert.equal(
    await repl.enter('sendCommand("heater/set", { state: t < limit ? "ON" : "OFF" })'),
    "$1 commands heater/set",
  );
  await repl.enter("limit = 20", "limit = 10");
  assert.match(await repl.enter('sendCommand("heater/set", { state: "ON" })'), /This replaces/);
  await repl.set("t", 30);
  assert.deepEqual(repl.sent, ["ON", "OFF", "ON"].map((state) => ["heater/set", { state }]));
});

Deno.test("a function that calls any of the stateful API receives Values", async () => {
  await using repl = await openRepl({ t: 15 });
  await repl.enter(
    'everCold = (t) => latch(t < 10, t > 30); cold = everCold(getProperty("t"))',
    'relay = (t) => sendCommand("relay", t > 12); relay(getProperty("t"))',
  );
  for (const t of [5, 20]) await repl.set("t", t);
  assert.deepEqual([repl.content("cold"), repl.payloads("relay")], [true, [true, false, true]]);
});

Deno.test("a Home Assistant entity follows a formula, also when that is redefined", async () => {
  await using repl = await openRepl({ t: 15 });
  await repl.enter(
    't = getProperty("t"); k = t + 273; ha = homeAssistant("Shed")',
    'ha.sensor("Heat", k)',
  );
  await repl.set("t", 16);
  await repl.enter("k = t * 2");
  await repl.set("t", 17);
  await repl.enter(".stop $1");
  await repl.set("t", 18);
  const shown = repl.sent.flatMap(([, payload]) => typeof payload === "number" ? payload : []);
  assert.deepEqual(shown, [288, 289, 32, 34]);
});
