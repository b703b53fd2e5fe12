import assert from "node:assert/strict";
import { NoValue, testHarness } from "qth-yarp";

const SCRIPT = new URL("../../examples/bridge.ts", import.meta.url);

const TEXT = { codec: "text" } as const;

Deno.test("commands reach the plug as words, and its state comes back as a boolean", async () => {
  await using home = testHarness();
  await home.setProperty("stat/plug/POWER", "OFF", TEXT);
  await home.load(SCRIPT);
  assert.deepEqual(home.published("cmnd/#"), []);
  await home.sendEvent("lounge/lamp/set", true);
  await home.sendEvent("stat/plug/POWER", "ON", TEXT);
  await assert.rejects(home.sendEvent("lounge/lamp/set", "off"), /"off" is not true or false/);
  assert.deepEqual(home.published("cmnd/plug/POWER", TEXT), ["ON"]);
  assert.equal(home.getProperty("cmnd/plug/POWER"), NoValue);
  assert.deepEqual(home.published("lounge/lamp"), [false, true]);
});

Deno.test("each of the sensor's readings is a property, while the sensor reports it", async () => {
  await using home = testHarness();
  await home.load(SCRIPT);
  const readings = () => ["lounge/temperature", "lounge/humidity"].map((t) => home.getProperty(t));
  await home.sendEvent("zigbee2mqtt/lounge", { temperature: 21.5, humidity: 48, battery: 90 });
  assert.deepEqual(readings(), [21.5, 48]);
  await home.sendEvent("zigbee2mqtt/lounge", { temperature: 0, humidity: null });
  assert.deepEqual(readings(), [0, NoValue]);
});
