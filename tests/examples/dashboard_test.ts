import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { type Harness, testHarness } from "qth-yarp";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { denoRun } from "../support/process.ts";

const SCRIPT = new URL("../../examples/dashboard.ts", import.meta.url);
const TEXT = { codec: "text" } as const;
const SENSOR = "zigbee2mqtt/cellar";
const [DEW_POINT, SWITCH, STATUS] = ["sensor/dew_point", "switch/keep_dry", "availability"]
  .map((path) => `qth-yarp/cellar/${path}`);

const commands = (home: Harness) =>
  home.published("zigbee2mqtt/dehumidifier/set").map((sent) => (sent as { state: string }).state);

Deno.test("a humidity of null gives no dew point, and starts nothing", async () => {
  await using home = testHarness();
  await home.load(SCRIPT);
  await home.sendEvent(SENSOR, { humidity: null, temperature: 21.5 });
  assert.deepEqual([home.published(DEW_POINT, TEXT), commands(home)], [["None"], ["OFF"]]);
  await home.sendEvent(SENSOR, { humidity: 60 });
  await home.sendEvent(SENSOR, { battery: 80 });
  await home.sendEvent(SENSOR, { humidity: null, temperature: 21.5 });
  assert.deepEqual(home.published(DEW_POINT, TEXT), ["None", "13.4", "None"]);
  assert.deepEqual(commands(home), ["OFF", "ON", "OFF"]);
});

Deno.test("the switch stops the dehumidifier, and stays off through a crash", async () => {
  await using home = testHarness();
  await home.load(SCRIPT);
  await home.sendEvent(SENSOR, { humidity: 60, temperature: 21.5 });
  await home.sendEvent(`${SWITCH}/set`, "OFF", TEXT);
  assert.deepEqual(commands(home), ["OFF", "ON", "OFF"]);
  await home.crash();
  assert.equal(home.getProperty(STATUS, TEXT), "offline");
  await home.load(SCRIPT);
  await home.sendEvent(SENSOR, { humidity: 70, temperature: 21.5 });
  assert.deepEqual([STATUS, SWITCH].map((topic) => home.getProperty(topic, TEXT)), [
    "online",
    "OFF",
  ]);
  assert.ok(!commands(home).slice(3).includes("ON"));
});

mosquittoTest(
  "both come back after a broker restart, and are unavailable after a kill",
  async () => {
    await using broker = await startMosquitto();
    await using script = denoRun(fileURLToPath(SCRIPT), { env: broker.env });
    {
      await using watch = await broker.watch("qth-yarp/#");
      await watch.sees(SWITCH, "ON");
      await broker.publish(SENSOR, '{"humidity":60,"temperature":21.5}');
      await broker.publish(`${SWITCH}/set`, "OFF");
      await watch.sees(SWITCH, "OFF");
    }
    const configs = await broker.retained("homeassistant/#");
    assert.deepEqual(Object.values(configs).map((text) => JSON.parse(text).availability_topic), [
      STATUS,
      STATUS,
    ]);

    await broker.stop();
    await broker.start();
    await using watch = await broker.watch("qth-yarp/#", "homeassistant/#");
    const expected = { ...configs, [DEW_POINT]: "13.4", [SWITCH]: "OFF", [STATUS]: "online" };
    for (const [topic, payload] of Object.entries(expected)) await watch.sees(topic, payload);
    await script.stop("SIGKILL");
    await watch.sees(STATUS, "offline");
  },
);
