import assert from "node:assert/strict";
import { testHarness } from "qth-yarp";

const SCRIPT = new URL("../../examples/motion_light.ts", import.meta.url);

Deno.test("at night the light stays on until five minutes after the last motion", async () => {
  await using home = testHarness({ start: "2026-01-01T22:00Z" });
  await home.load(SCRIPT);
  await home.sendEvent("hall/motion");
  await home.advance("4m");
  await home.sendEvent("hall/motion");
  await home.advance("4m59s");
  assert.equal(home.getProperty("hall/light"), true);
  await home.advance("1s");
  assert.deepEqual(home.published("hall/light"), [false, true, false]);
});

Deno.test("by day the light stays off", async () => {
  await using home = testHarness({ start: "2026-01-01T12:00Z" });
  await home.load(SCRIPT);
  await home.sendEvent("hall/motion");
  assert.deepEqual(home.published("hall/light"), [false]);
});

Deno.test("a time-out set earlier is kept, and a misspelt one is reported", async () => {
  await using home = testHarness({ start: "2026-01-01T22:00Z" });
  await home.setProperty("hall/light-timeout", "90s");
  await home.load(SCRIPT);
  await assert.rejects(home.setProperty("hall/light-timeout", "2 mins"), /but is "2 mins"/);
  await home.sendEvent("hall/motion");
  await home.advance("90s");
  assert.deepEqual(home.published("hall/light"), [false, true, false]);
});
