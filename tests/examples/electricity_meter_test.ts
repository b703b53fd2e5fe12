import assert from "node:assert/strict";
import { type Harness, testHarness } from "qth-yarp";

const SCRIPT = new URL("../../examples/electricity_meter.ts", import.meta.url);

/** Draws 1,200 W for ten minutes. */
async function boil(home: Harness): Promise<void> {
  for (let i = 0; i < 200; i++) {
    await home.sendEvent("meter/pulse");
    await home.advance("3s");
  }
}

const readings = (home: Harness) =>
  ["watts", "day-kwh", "total-kwh"].map((name) => home.getProperty(`meter/${name}`));

Deno.test("power fades in five minutes, the day's use in a day, and the total never", async () => {
  await using home = testHarness();
  await home.load(SCRIPT);
  await boil(home);
  // The window holds 100 pulses, or 99 between one leaving and the next arriving.
  assert.ok([1188, 1200].includes(home.getProperty("meter/watts") as number));
  assert.ok(home.published("meter/watts").length <= 61);
  await home.advance("6m");
  assert.deepEqual(readings(home), [0, 0.2, 0.2]);
  await home.advance("24h");
  assert.deepEqual(readings(home), [0, 0, 0.2]);
});

Deno.test("the total survives a restart", async () => {
  await using home = testHarness();
  await home.load(SCRIPT);
  await boil(home);
  await home.stop();
  await home.load(SCRIPT);
  await boil(home);
  await home.advance("6m");
  assert.deepEqual(readings(home), [0, 0.2, 0.4]);
});
