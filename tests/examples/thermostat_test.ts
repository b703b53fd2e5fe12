import assert from "node:assert/strict";
import { testHarness } from "qth-yarp";

const SCRIPT = new URL("../../examples/thermostat.ts", import.meta.url);

Deno.test("the heater switches half a degree either side of the target", async () => {
  await using home = testHarness();
  await home.setProperty("lounge/temperature", 18);
  await home.load(SCRIPT);
  const states = [];
  for (const celsius of [20.4, 20.5, 19.6, 19.5]) {
    await home.setProperty("lounge/temperature", celsius);
    states.push(home.getProperty("lounge/heater"));
  }
  assert.deepEqual(states, [true, false, false, true]);
  await home.setProperty("lounge/target", 16);
  assert.deepEqual(home.published("lounge/heater"), [true, false, true, false]);
});

Deno.test("a window that stays open for 30 seconds pauses the heater until it shuts", async () => {
  await using home = testHarness();
  await home.setProperty("lounge/temperature", 18);
  await home.load(SCRIPT);
  await home.setProperty("lounge/window-open", true);
  await home.advance("29s");
  assert.equal(home.getProperty("lounge/heater"), true);
  await home.advance("1s");
  await home.setProperty("lounge/window-open", false);
  assert.deepEqual(home.published("lounge/heater"), [true, false, true]);
});

Deno.test("the heater is off while the sensor is unheard of, silent or babbling", async () => {
  await using home = testHarness();
  await home.load(SCRIPT);
  await home.setProperty("lounge/temperature", 18);
  await home.advance("10m");
  await assert.rejects(home.setProperty("lounge/temperature", "error"), /is not a number/);
  await home.advance("5m");
  assert.deepEqual(home.published("lounge/heater"), [false, true, false]);
  await home.setProperty("lounge/temperature", 18);
  assert.equal(home.getProperty("lounge/heater"), true);
});
