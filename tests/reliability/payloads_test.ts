import assert from "node:assert/strict";
import { until } from "../support/until.ts";
import { guarantee, logged, printed } from "./rig.ts";

guarantee("bad payloads are reported and skipped, and untidy ones are read", async (rig) => {
  const script = await rig.run(`
    getProperty("in", 0).onValueChanged((x) => console.log("got", Array.isArray(x) ? x.length : x));`);
  const devices = JSON.stringify(Array(100_000).fill({ name: "x".repeat(40) }));
  const bad = ["ON", Uint8Array.of(0xff), "[".repeat(1000)];
  for (const payload of [...bad, "\ufeff 21.5\r\n\0", "NaN", devices, "1"]) {
    await rig.broker.publish("in", payload, { retain: true });
  }
  await script.printed(/got 1$/m);
  assert.deepEqual(printed(script, "got"), ["21.5", "NaN", "100000", "1"]);
  await script.stop(); // Closing reports the count of repeats.
  await logged(script, /"in": "ON" is not JSON.*codec/);
  await logged(script, /"in".*limit of 200 levels.*3 in all/);
});

guarantee("content that JSON cannot hold is reported, and never published as null", async (rig) => {
  const witness = await rig.watch("out");
  const script = await rig.run(`
    const contents = [1, NaN, undefined, [NoValue], 2];
    setProperty("out", getProperty("in", 0).map((i) => contents[i]));`);
  for (const i of ["1", "2", "3", "4"]) await rig.broker.publish("in", i);
  await witness.sees("out", "2");
  assert.deepEqual(witness.payloads("out"), ["1", "2"]);
  await logged(script, /"out": NaN cannot be written/);
});

guarantee("a device's plain text passes through codecs in both directions", async (rig) => {
  const witness = await rig.watch("cmnd");
  await rig.run(`
    const damp = watchEvent("humidity", { codec: "number" }).map((percent) => percent > 70);
    sendEvent("cmnd", damp, { codec: { on: "ON", off: "OFF" } });`);
  for (const payload of ["+80.0\n", "unavailable", "50"]) {
    await rig.broker.publish("humidity", payload);
  }
  await witness.sees("cmnd", "OFF");
  assert.deepEqual(witness.payloads("cmnd"), ["ON", "OFF"]);
});

guarantee("an endless loop is reported and slowed, and one that settles is not", async (rig) => {
  const witness = await rig.watch("countdown");
  const script = await rig.run(`
    sendEvent("countdown", watchEvent("countdown").map((n) => n > 0 ? n - 1 : NoValue));
    const endless = watchEvent("endless");
    endless.onValueChanged((n) => console.log("lap", n));
    sendEvent("endless", endless.map((n) => n + 1));`);
  await rig.broker.publish("countdown", "150");
  await witness.sees("countdown", "0");
  await rig.broker.publish("endless", "0");
  await logged(script, /without end, through "endless"/);

  // The loop goes on, but is now far slower than one that runs freely beside it.
  const laps = printed(script, "lap").length;
  await until(() => printed(script, "lap").length > laps);
  const before = printed(script, "lap").length;
  await rig.broker.publish("countdown", "150");
  await until(() => witness.payloads("countdown").length === 302);
  assert(printed(script, "lap").length - before < 30);
  assert.doesNotMatch(script.stderr, /countdown/);
});
