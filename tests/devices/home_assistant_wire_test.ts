/** A Home Assistant device as a process, against Mosquitto and with no registrar. */

import assert from "node:assert/strict";
import { tempFolder } from "../support/folder.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { cli, RUNNERS } from "../support/process.ts";

const SCRIPT = `
  import { homeAssistant, runForever } from "qth-yarp";
  const den = homeAssistant("Den");
  den.sensor("Double", den.number("Target", 20, { min: 5, max: 25 }).mul(2));
  await runForever();`;
const [STATUS, TARGET, DOUBLE] = ["availability", "number/target", "sensor/double"]
  .map((path) => `qth-yarp/den/${path}`);
const CONFIGS = ["number/qth-yarp_den/target", "sensor/qth-yarp_den/double"]
  .map((path) => `homeassistant/${path}/config`);

for (const [runner, run] of Object.entries(RUNNERS)) {
  mosquittoTest(`${runner}: a device outlives a broker restart, and a kill shows`, async () => {
    using folder = tempFolder({ "den.ts": SCRIPT });
    await using broker = await startMosquitto();
    await using first = run(folder.at("den.ts"), { env: broker.env });
    {
      await using watch = await broker.watch("qth-yarp/#");
      await watch.sees(DOUBLE, "40");
      await broker.publish(`${TARGET}/set`, "22");
      await watch.sees(DOUBLE, "44");
      await watch.sees(STATUS, "online");
    }
    const configs = await broker.retained("homeassistant/#");
    assert.deepEqual(Object.keys(configs).sort(), CONFIGS);

    await broker.stop();
    await broker.start();
    await using watch = await broker.watch("qth-yarp/#", "homeassistant/#");
    const expected = { ...configs, [STATUS]: "online", [TARGET]: "22", [DOUBLE]: "44" };
    for (const [topic, payload] of Object.entries(expected)) await watch.sees(topic, payload);

    await first.stop("SIGKILL");
    await watch.sees(STATUS, "offline");
    assert.deepEqual(await broker.retained(STATUS), { [STATUS]: "offline" });

    await using later = await broker.watch(STATUS);
    await using second = run(folder.at("den.ts"), { env: broker.env });
    await later.sees(STATUS, "online");
    assert.equal(await second.stop("SIGTERM"), 0, second.stderr);
    await watch.caughtUp();
    assert.match(`${watch.payloads(STATUS)},`, /^((online,)+offline,){2}$/);
    assert.deepEqual([...new Set([TARGET, DOUBLE].flatMap(watch.payloads))], ["22", "44"]);
  });
}

mosquittoTest("topic grants apply to a device's messages and to its will", async () => {
  using folder = tempFolder({ "den.ts": SCRIPT });
  await using broker = await startMosquitto();
  await using watch = await broker.watch("qth-yarp/#", "homeassistant/#");
  const run = (publish: string) =>
    cli([
      "run",
      `--allow-publish=${publish}`,
      "--allow-subscribe=qth-yarp/den/#,homeassistant/status",
      folder.at("den.ts"),
    ], { env: broker.env });

  await using refused = run("elsewhere");
  await refused.printed(/--allow-publish=.*qth-yarp\/den\/availability/);
  await refused.stop("SIGKILL");
  await watch.caughtUp();
  assert.deepEqual(watch.messages, []);

  await using granted = run("qth-yarp/den/#,homeassistant/+/qth-yarp_den/#");
  await watch.sees(DOUBLE, "40");
  await watch.sees(STATUS, "online");
  assert.equal(await granted.stop(), 0);
  assert.doesNotMatch(granted.stderr, /--allow/);
  assert.deepEqual(Object.keys(await broker.retained("homeassistant/#")).sort(), CONFIGS);
});
