/** `--trace` and `--ui` through each command that has them. */

import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { mosquittoTest, startMosquitto } from "../../support/mosquitto.ts";
import { freePort } from "../../support/ports.ts";
import { cli } from "../../support/process.ts";
import { until } from "../../support/until.ts";

/** The script that the manual traces, and what the manual says that it prints. */
const manual = Deno.readTextFileSync(new URL("../../../docs/tracing.md", import.meta.url));
const HALL = manual.match(/```ts\n([^]*?)```/)[1];
const TRACE = manual.match(/--trace\n([^]*?)```/)[1];

/** Waits until the page of `child` would show what `test` looks for, and gives that state. */
async function shown(child, test, script = 1) {
  const [url] = await child.printed(/http:\/\/127\.0\.0\.1:\d+\/\w{32}\//);
  let state;
  return await until(async () => {
    const { host, changes } = await (await fetch(`${url}state?script=${script}`)).json();
    const node = (name) => changes?.nodes.find((each) => each.name === name);
    return test(state = { ...host, ...changes, node }) && state;
  }, () => `${test} in ${JSON.stringify(state)}\n${child.stderr}`);
}

Deno.test("a replay prints the manual's trace, and serves the recorded day until Ctrl-C", async () => {
  const log = [
    ["18:00", "hall/lux", 12],
    ["18:01", "hall/motion", true],
    ["18:02", "hall/motion", true],
    ["18:03", "hall/lux", 14],
    ["19:00", "other", 0],
  ].map(([time, topic, value]) =>
    JSON.stringify({ time: `2026-01-31T${time}:00.000Z`, topic, value, retain: value !== true })
  );
  using folder = tempFolder({ "hall.ts": HALL, "day.jsonl": `${log.join("\n")}\n` });
  await using run = cli(
    ["run", "hall.ts", "--replay", "day.jsonl", "--trace", "--ui"],
    { cwd: folder.path, env: { TZ: "UTC" } },
  );
  const { summary, publishes, node } = await shown(run, ({ scripts }) => scripts[0].ending);
  assert.equal(summary.time, Date.parse("2026-01-31T19:00Z"));
  assert.deepEqual(publishes.map(({ text }) => text), ["false", "true", "false"]);
  assert.deepEqual([node("hall/light").text, node("hall/light").inputs.length], ["false", 1]);
  assert.match(node("dark").code, /^const dark = /);

  await run.printed(/Ctrl-C/);
  assert.equal(await run.stop("SIGINT"), 0);
  assert.ok(run.stderr.includes(TRACE), run.stderr);
  assert.deepEqual(run.lines.map((line) => JSON.parse(line).value), [false, true, false]);
});

mosquittoTest("a live run is traced, and its page follows the broker and an edit", async () => {
  await using broker = await startMosquitto();
  await broker.publish("hall/lux", "12", { retain: true });
  using folder = tempFolder({ "hall.ts": HALL });
  await using run = cli(
    ["run", "hall.ts", "--trace", "--ui", "--watch"],
    { cwd: folder.path, env: broker.env },
  );
  await run.printed(/set hall\/light false.*\n {2}start-up: retained on hall\/lux: 12/);
  await broker.publish("hall/motion", '"cat"');
  await run.printed(/set hall\/light true.*\n {2}message on hall\/motion: "cat"/);
  const lit = await shown(run, ({ node }) => node("hall/light")?.text === "true");
  assert.ok(lit.connection.connected && lit.node("occupied").dueAt > lit.time);

  folder.write("hall.ts", HALL.replaceAll("dark", "dim"));
  const edited = await shown(run, ({ node }) => node("dim")?.text === "true");
  assert.deepEqual([edited.node("dark"), edited.scripts[0].ending], [undefined, undefined]);
  assert.ok(edited.publishes.some(({ text }) => text === "true"));

  await broker.stop();
  await shown(run, ({ connection }) => !connection.connected);
});

mosquittoTest("a dry run is traced, and publishes nothing", async () => {
  await using broker = await startMosquitto();
  await broker.publish("hall/lux", "12", { retain: true });
  using folder = tempFolder({ "hall.ts": HALL });
  const args = ["run", "hall.ts", "--dry-run", "--once", "--trace"];
  const { code, stdout, stderr } = await cli(args, { cwd: folder.path, env: broker.env })
    .finished();
  assert.equal(code, 0, stderr);
  assert.match(stdout, /would set hall\/light false/);
  assert.match(stderr, /set hall\/light false {2}\[hall\.ts:6\]\n {2}start-up/);
  assert.deepEqual(await broker.retained("hall/light"), {});
});

Deno.test("each script has its own graph, and one that crashes leaves its last", async () => {
  using folder = tempFolder({
    "hall.ts": HALL,
    "bad.ts": `import { setProperty, Value } from "qth-yarp";
      const count = new Value(0);
      setProperty("count", count);
      count.value = 1;
      throw new Error("broken");`,
  });
  const args = ["run", "hall.ts", "bad.ts", "--embedded", "--port", `${freePort()}`, "--ui"];
  await using run = cli(args, { cwd: folder.path });
  const bad = await shown(run, ({ scripts }) => scripts[1].ending, 2);
  assert.deepEqual(bad.nodes.map(({ kind, text }) => [kind, text]).sort(), [
    ["Value", "1"],
    ["setProperty", "1"],
  ]);
  const hall = await shown(run, ({ node }) => node("hall/lux"));
  assert.deepEqual([hall.node("hall/lux").state, hall.scripts[0].ending], ["unknown", undefined]);
  assert.doesNotMatch(run.stderr, /set count/);
});

Deno.test("the REPL's page has its names, and drops those that are replaced", async () => {
  await using repl = cli(["repl", "--demo", "--ui"], { stdin: true });
  await repl.write('warm = getProperty("house/temperature") > 5\n');
  await shown(repl, ({ node }) => node("warm")?.text === "true");
  await repl.write('warm = getProperty("absent", NoValue) > 5\n.why warm\n');
  await repl.printed(/warm is NoValue, because\n {2}absent has not been heard yet/);
  await shown(repl, ({ node }) => node("absent") && !node("house/temperature"));
});

Deno.test("the demo's page shows its example at work", async () => {
  await using demo = cli(["demo", "--ui"]);
  const { publishes } = await shown(demo, ({ publishes }) => publishes?.length > 0);
  assert.equal(publishes[0].topic, "house/temperature-in-kelvin");
  assert.match(publishes[0].rows[0].words, /house\/temperature/);
});
