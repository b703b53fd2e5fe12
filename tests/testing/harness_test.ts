import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import * as yarp from "../../mod.ts";
import { swapDefaultClient } from "../../src/qth/default_client.ts";
import { openCores } from "../../src/qth/client_core.ts";
import { getRunner } from "../../src/qth/runner.ts";
import { getFiles } from "../../src/storage/files.ts";
import { getClock } from "../../src/time/clock.ts";
import { report } from "../../src/value/errors.ts";
import { collectFaults } from "../support/faults.ts";
import { tempFolder } from "../support/folder.ts";

const { Empty, NoValue, testHarness } = yarp;
const KELVIN = new URL("../../examples/kelvin.ts", import.meta.url);
const script = (body: string) => `import * as y from "qth-yarp";\n${body}`;

Deno.test("an unmodified script runs afresh each time, with properties set before or after", async () => {
  for (const celsius of [25, 30]) {
    await using home = testHarness();
    await home.setProperty("house/temperature", celsius);
    await home.load(KELVIN);
    await home.setProperty("house/temperature", 0);
    assert.deepEqual(home.published("#"), [celsius + 273.15, 273.15]);
    assert.equal(home.getProperty("house/temperature-in-kelvin"), 273.15);
    assert.equal(home.published("meta/clients/+").length, 1);
    await home.setProperty("house/temperature", Empty);
    assert.equal(home.getProperty("house/temperature"), NoValue);
  }
});

Deno.test("the files that a script imports run afresh too, but not the library", async () => {
  const library = new URL("../../mod.ts", import.meta.url).pathname;
  using folder = tempFolder({
    "sensors.ts": script('export const motion = y.watchEvent("motion");'),
  });
  const path = folder.write(
    "light.ts",
    `import { hold, setProperty } from "./${"../".repeat(20)}${library.slice(1)}";
     import { motion } from "./sensors.ts";
     setProperty("light", hold(motion, "5m"));`,
  );
  for (const name of [path, pathToFileURL(path).href]) {
    await using home = testHarness();
    await home.load(name);
    await home.sendEvent("motion");
    await home.advance(299.999);
    assert.equal(home.getProperty("light"), true);
    await home.advance("1ms");
    assert.deepEqual(home.published("light"), [false, true, false]);
  }
});

Deno.test("two scripts hear each other at the right virtual time", async () => {
  using folder = tempFolder({
    "a.ts": script('y.sendEvent("b", y.delay(y.watchEvent("a"), "1m")); await y.runForever();'),
    "b.ts": script(`const time = y.now(1, "UTC");
      y.sendEvent("c", y.delay(y.watchEvent("b"), "90.5s").map(() => time.value.toPlainTime()));
      await y.runForever();`),
  });
  await using home = testHarness({ start: "2026-05-01T09:00+02:00" });
  await home.load(folder.at("a.ts"));
  await home.load(folder.at("b.ts"));
  await home.sendEvent("a");
  await home.advance("5m");
  assert.deepEqual(home.published("c"), ["07:02:30"]);
});

Deno.test("a restart keeps properties and state, ends timers, and touches no real file", async () => {
  using folder = tempFolder({
    "count.ts": script(`const runs = y.fileBackedValue(new URL("runs.json", import.meta.url), 0);
      const client = y.getDefaultQthClient();
      y.setProperty("runs", ++runs.value);
      y.cron("* * * * *").onValueChanged(() => client.sendEvent("tick"));
      await y.runForever();
      runs.value += 10;`),
  });
  await using home = testHarness();
  await home.load(folder.at("count.ts"));
  await home.stop();
  await home.advance("1h");
  assert.equal(home.getProperty("runs"), 1);
  await home.load(folder.at("count.ts"));
  await home.advance("1m");
  assert.deepEqual([home.published("runs"), home.published("tick")], [[1, 12], [null]]);
  assert.equal([...Deno.readDirSync(folder.path)].length, 1);
});

Deno.test("raw text goes in and comes out with a codec, and is never taken for JSON", async () => {
  await using home = testHarness();
  const codec = { on: "ON", off: "OFF" };
  yarp.sendEvent("out", yarp.watchEvent("in", { codec }).map((on) => !on), { codec });
  await home.sendEvent("in", "ON", { codec: "text" });
  assert.deepEqual(home.published("out", { codec: "text" }), ["OFF"]);
  assert.deepEqual(home.published("out", { codec }), [false]);
  assert.throws(() => home.published("out"), /Cannot read "out": "OFF" is not JSON/);
});

Deno.test("a step waits for a validator that takes real time", async () => {
  await using home = testHarness();
  const validate = (value: unknown) =>
    new Promise<{ value: unknown }>((resolve) => setTimeout(resolve, 20, { value }));
  const schema = { "~standard": { version: 1, vendor: "test", validate } } as const;
  yarp.sendEvent("out", yarp.watchEvent("in", { schema }));
  await home.sendEvent("in", 1);
  assert.deepEqual(home.published("out"), [1]);
});

Deno.test("a fault fails the step that caused it, even if the script has its own handler", async () => {
  using folder = tempFolder({
    "odd.ts": script(`y.onError(() => {});
      y.delay(y.watchEvent("in"), "1m").map((x) => x.missing.key);`),
  });
  await using home = testHarness();
  await home.load(folder.at("odd.ts"));
  await assert.rejects(home.sendEvent("in", "{", { codec: "text" }), /Skipped a message on "in"/);
  await home.sendEvent("in", 1);
  await assert.rejects(home.advance("1m"), /A fault was reported: .*odd\.ts.*:3:/);
});

Deno.test("a script that is missing or throws fails the load, or the stop if it throws later", async () => {
  using folder = tempFolder({
    "early.ts": script('y.delay(new y.Value(), "soon");'),
    "late.ts": script('await y.runForever(); throw new Error("on the way out");'),
  });
  await using home = testHarness();
  await assert.rejects(home.load(folder.at("absent.ts")), /absent\.ts/);
  await assert.rejects(home.load(folder.at("early.ts")), /but is "soon"/);
  await home.load(folder.at("late.ts"));
  await assert.rejects(home.stop(), /on the way out/);
});

Deno.test("disposal throws a fault that no step has, and leaves no global state behind", async () => {
  using folder = tempFolder({
    "messy.ts": script(`y.onError(() => {});
      y.setDefaultQthClient(new y.Client("messy"));
      y.setProperty("time", y.now().map(String));`),
  });
  using faults = collectFaults();
  const globals = () => [getClock(), getRunner(), getFiles(), openCores.size];
  const before = globals();
  const home = testHarness();
  await home.load(folder.at("messy.ts"));
  report(new Error("unnoticed"));
  await assert.rejects(async () => await home[Symbol.asyncDispose](), /unnoticed/);
  globals().forEach((item, i) => assert.equal(item, before[i]));
  assert.equal(swapDefaultClient(undefined), undefined);
  report(new Error("outside"));
  assert.deepEqual(faults, ["outside"]);
  await assert.rejects(home.advance(1), /has been disposed/);
});

Deno.test("a start without an offset is local time", async () => {
  await using _home = testHarness({ start: "2026-07-01T06:30" });
  assert.equal(yarp.now().map((time) => `${time.toPlainDateTime()}`).value, "2026-07-01T06:30:00");
});

Deno.test("bad arguments, and a second harness, are refused", async () => {
  assert.throws(() => testHarness({ start: "01/02/2026" }), /start .* "01\/02\/2026"/);
  await using home = testHarness();
  assert.throws(() => testHarness(), /Another test harness is open/);
  await assert.rejects(home.advance("5 mins"), /but is "5 mins"/);
  await assert.rejects(home.setProperty("a/+", 1), /has a wildcard/);
  await assert.rejects(home.sendEvent("a", NaN), /NaN cannot be written/);
});
