/** Placeholders, events and kept state, in real processes against real Mosquitto. */

import assert from "node:assert/strict";
import { Client } from "../../mod.ts";
import { tempFolder } from "../support/folder.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { denoRun, NARROW } from "../support/process.ts";
import { until } from "../support/until.ts";
import { guarantee, logged } from "./rig.ts";

guarantee("no placeholder reaches the broker, and no good event is lost", async (rig) => {
  const { broker, proxy } = rig;
  const retained = {
    temp: "25",
    hall: "21",
    loft: "30",
    wind: "60",
    lamp: '{"on":false}',
    bad: "n/a",
  };
  for (const [topic, payload] of Object.entries({ ...retained, armed: "true" })) {
    await broker.publish(topic, payload, { retain: true });
  }
  const out = await rig.watch("out/#");
  const child = await rig.run(`
    const y = await import("qth-yarp");
    const [t, tick] = [getProperty("temp", 19), new Value()];
    setProperty("out/sample", y.sample(t, tick));
    sendEvent("out/delay", y.delay(y.sample(t, tick), "50ms"));
    sendEvent("out/lamp", y.sample(getProperty("lamp", { on: false }), tick));
    sendEvent("out/merge", y.merge(tick, y.risingEdge(getProperty("wind", 0).gt(50))));
    setProperty("out/bad", getProperty("bad", 0).lt(18));
    const room = new Value(getProperty("hall", 0));
    setProperty("out/heater", y.computed((get) => get(get(room)) < 18));
    watchEvent("switch").onValueChanged(() => room.value = getProperty("loft", 0));
    const [armed, motion] = [getProperty("armed", false), watchEvent("motion")];
    sendEvent("out/siren", y.computed((get) => get(armed) && get(motion)));
    setProperty("out/iron", getProperty("iron", NoValue), { ignoreNoValue: false });
    sendEvent("out/cold", getProperty("reading", NoValue).lt(18));
    sendEvent("out/echo", watchEvent("echo"));
    tick.setInstantaneousValue("tick");`);
  await broker.publish("switch", "null");
  await broker.publish("armed", "false", { retain: true });
  for (const reading of ["17", "NaN", "17"]) await broker.publish("reading", reading);
  await broker.publish("iron", "true");
  await until(() =>
    out.payloads("out/heater").length === 2 && out.payloads("out/iron").length === 2
  );
  proxy.cut();
  await logged(child, /Connected/, 2);
  await broker.publish("echo", "1");
  await out.sees("out/echo", "1");
  await out.sees("out/delay", "25");
  assert.equal(await child.stop(), 0);
  await out.caughtUp();
  const topics = ["sample", "delay", "lamp", "merge", "bad", "heater", "siren", "iron", "cold"];
  assert.deepEqual(Object.fromEntries(topics.map((name) => [name, out.payloads(`out/${name}`)])), {
    sample: ["25"],
    delay: ["25"],
    lamp: ['{"on":false}'],
    merge: ['"tick"'],
    bad: [],
    heater: ["false", "false"],
    siren: [],
    iron: ["", "true"],
    cold: ["true", "true"],
  });
});

mosquittoTest(
  "a second reader of a topic that keeps changing never publishes its placeholder",
  async () => {
    await using broker = await startMosquitto();
    await using device = new Client("device", null, { ...broker.options, qos: 0 });
    await device.setProperty("busy", 1);
    let n = 1;
    const timer = setInterval(() => device.setProperty("busy", ++n), 2);
    using _ = { [Symbol.dispose]: () => clearInterval(timer) };
    await using out = await broker.watch("out/#");
    using folder = tempFolder({
      "script.ts": `import { getDefaultQthClient, getProperty, scope, setProperty } from "qth-yarp";
      getProperty("busy", 0);
      const client = getDefaultQthClient();
      for (let i = 0; i < 40; i++) {
        using reader = scope(() => setProperty("out/" + i, getProperty("busy", -1)));
        await (await client.getProperty("out/" + i)).close();
      }
      await client.close();`,
    });
    assert.equal((await denoRun(folder.at("script.ts"), { env: broker.env }).finished()).code, 0);
    await out.caughtUp();
    const written = Array.from({ length: 40 }, (_, i) => out.payloads(`out/${i}`));
    assert.deepEqual(
      written.filter((payloads) => payloads.length === 0 || payloads.includes("-1")),
      [],
    );
  },
);

mosquittoTest("kept state carries a script through a stop and through kill -9", async () => {
  await using broker = await startMosquitto();
  await using out = await broker.watch("out/#");
  using folder = tempFolder({
    "script.ts": `import * as y from "qth-yarp";
      y.keepState(new URL("state/script.state", import.meta.url));
      const press = y.watchEvent("press");
      y.setProperty("out/count", y.scan(press, (n) => n + 1, 0));
      y.sendEvent("out/pump", y.hold(press, y.getProperty("duration", y.NoValue)));
      // The presses are answered a second late, by which time a save must have had them.
      y.sendEvent("out/old", y.delay(press, 1));
      await y.runForever();`,
  });
  const grants = [...NARROW, `--allow-read=${folder.path}`, `--allow-write=${folder.path}`];
  const start = async () => {
    const before = out.payloads("out/count").length;
    const child = denoRun(folder.at("script.ts"), { env: broker.env }, grants);
    await until(() => out.payloads("out/count").length > before, () => child.stderr);
    return child;
  };
  await broker.publish("duration", '"1h"', { retain: true });

  await using first = await start();
  await broker.publish("press", "1");
  await out.sees("out/count", "1");
  const rival = await denoRun(folder.at("script.ts"), { env: broker.env }, grants).finished();
  assert.match(rival.stderr, /script\.state.* in use/);
  assert.equal(await first.stop(), 0);

  await using second = await start();
  await broker.publish("press", "2");
  await out.sees("out/old", "2");
  await second.stop("SIGKILL");

  await broker.publish("duration", "0", { retain: true });
  await using _third = await start();
  await out.sees("out/pump", "false");
  assert.deepEqual(out.payloads("out/count"), ["0", "1", "1", "2", "2"]);
  assert.deepEqual(out.payloads("out/pump"), ["true", "false"]);
});
