import assert from "node:assert/strict";
import { NoValue, testHarness } from "qth-yarp";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { denoRun } from "../support/process.ts";
import { refuseMqtt5, startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";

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

Deno.test("each of the sensor's readings is a property, until the sensor says null", async () => {
  await using home = testHarness();
  await home.load(SCRIPT);
  const readings = () => ["lounge/temperature", "lounge/humidity"].map((t) => home.getProperty(t));
  await home.sendEvent("zigbee2mqtt/lounge", { temperature: 21.5, humidity: 48, battery: 90 });
  await home.sendEvent("zigbee2mqtt/lounge", { battery: 80 });
  assert.deepEqual(readings(), [21.5, 48]);
  await home.sendEvent("zigbee2mqtt/lounge", { temperature: 0, humidity: null });
  assert.deepEqual(readings(), [0, NoValue]);
});

for (const version of ["5", "3.1.1"]) {
  mosquittoTest(`unretained readings outlast a reconnect (MQTT ${version})`, async () => {
    await using broker = await startMosquitto();
    await using proxy = await startProxy(broker, version === "5" ? undefined : refuseMqtt5);
    await broker.publish("stat/plug/POWER", "OFF", { retain: true });
    await using seen = await broker.watch("lounge/#");
    await using script = denoRun(SCRIPT.href, { env: proxy.env });
    await seen.sees("lounge/lamp", "false");
    await broker.publish("zigbee2mqtt/lounge", '{"temperature": 21.5}');
    await seen.sees("lounge/temperature", "21.5");

    proxy.cut();
    await until(() => script.stderr.match(/onnected to/g)?.length === 2, () => script.stderr);
    await using commands = await broker.watch("cmnd/#");
    await until(async () => {
      await broker.publish("lounge/lamp/set", "true");
      return commands.messages.length > 0;
    });
    await broker.publish("stat/plug/POWER", "ON");
    await seen.sees("lounge/lamp", "true");
    await broker.publish("zigbee2mqtt/lounge", '{"temperature": 22}');
    await seen.sees("lounge/temperature", "22");
    const readings = seen.payloads("lounge/temperature");
    assert.deepEqual([...new Set(readings.slice(readings.indexOf("21.5")))], ["21.5", "22"]);
  });
}
