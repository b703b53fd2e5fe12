/** What the vocabulary for devices does across a restart with kept state. */

import assert from "node:assert/strict";
import { testHarness } from "../../mod.ts";
import * as fc from "../support/fast_check.ts";
import { tempFolder } from "../support/folder.ts";

Deno.test("with kept state it repeats itself after a crash only, and not over a change by hand", async () => {
  using folder = tempFolder({
    "a.ts": `import * as y from "qth-yarp";
      y.keepState("a.state");
      y.sendCommand("plain", y.getField("want", []));
      y.sendCommand("checked", y.getField("want", []), { reported: y.getField("is", []) });`,
  });
  await using home = testHarness();
  const counts = () => ["plain", "checked"].map((topic) => home.published(topic).length);
  const crash = () => (home.advance("2s"), home.crash(), home.restart());
  await home.load(folder.at("a.ts"));
  await home.sendEvent("want", 1);
  await home.sendEvent("is", 1);
  await home.restart("1h");
  assert.deepEqual(counts(), [1, 1]);
  await crash();
  assert.deepEqual(counts(), [2, 2]);
  for (const is of [1, 7]) await home.sendEvent("is", is);
  await crash();
  assert.deepEqual(counts(), [3, 2]);
});

const script = (body: string) => `import * as y from "qth-yarp";\ny.keepState("a.state");\n${body}`;

Deno.test("a command that was never confirmed stays in doubt across a restart", async () => {
  using folder = tempFolder({
    "a.ts": script(
      `y.sendCommand("set", y.getField("want", []), { reported: y.getField("is", []) });`,
    ),
  });
  await using home = testHarness();
  await home.load(folder.at("a.ts"));
  await home.sendEvent("is", 0);
  await home.sendEvent("want", 1);
  await assert.rejects(home.advance("1h"), /not confirmed/);
  await home.sendEvent("is", 0); // No hand has changed it: it never moved.
  await home.advance("2s");
  await home.crash();
  await home.restart();
  await assert.rejects(home.advance("1h"), /not confirmed/);
  await home.restart();
  await home.advance("1h");
  await home.sendEvent("want", 0);
  assert.equal(home.published("set").join(""), "111111110");
});

Deno.test("after a crash, a kept report holds no command back", async () => {
  using folder = tempFolder({
    "a.ts": script(
      `y.sendCommand("set", y.getProperty("want"), { reported: y.getField("is", []) });`,
    ),
  });
  await using home = testHarness();
  await home.load(folder.at("a.ts"));
  await home.setProperty("want", 21);
  for (const is of [21, 16]) await home.sendEvent("is", is);
  await home.advance("2s");
  await home.setProperty("want", 25); // This is sent, and the crash forgets that it was.
  await home.crash();
  await home.setProperty("want", 16);
  await home.restart();
  assert.deepEqual(home.published("set"), [21, 25, 16]);
});

Deno.test("calls that were waiting are made after a restart, and answered ones are not", async () => {
  using folder = tempFolder({
    "a.ts": script(
      `const get = (n, signal) => fetch("https://a.example/" + n, { signal }).then((r) => r.json());
      y.sendEvent("each", y.mapAsync(y.watchEvent("in"), get));
      y.setProperty("latest", y.mapAsync(y.getProperty("n", 0), get));`,
    ),
  });
  await using home = testHarness();
  const asked: string[] = [];
  home.onFetch(({ url }) => (asked.push(url.at(-1)!), new Response(url.at(-1))), { delay: "10s" });
  await home.setProperty("n", 9);
  await home.load(folder.at("a.ts"));
  for (const n of [1, 2, 3]) await home.sendEvent("in", n);
  await home.advance("15s");
  await home.restart("1h");
  await home.advance("1m");
  assert.deepEqual([asked.join(""), home.published("each")], ["91223", [1, 2, 3]]);
  await home.stop();
  await home.setProperty("n", 8);
  await home.restart();
  await home.advance("1m");
  assert.deepEqual([asked.join(""), home.getProperty("latest")], ["912238", 8]);
});

Deno.test("poll keeps its times across a restart, unless its function was edited", async () => {
  const polling = (path: string) =>
    script(
      `y.sendEvent("out", y.poll(async () => (await fetch("https://a.example/${path}")).text(), "1h"));`,
    );
  using folder = tempFolder({ "a.ts": polling("old") });
  await using home = testHarness();
  home.onFetch(({ url }) => new Response(url.slice(-3)));
  await home.load(folder.at("a.ts"));
  await home.restart("59m");
  assert.deepEqual(home.published("out"), ["old"]);
  await home.restart("24h");
  folder.write("a.ts", polling("new"));
  await home.restart();
  assert.deepEqual(home.published("out"), ["old", "old", "new"]);
});

Deno.test("a machine whose state was edited away starts again, and a command's new topic is sent to", async () => {
  const machine = (name: string) =>
    script(
      `const state = y.stateMachine("idle", { idle: { ${name}: y.watchEvent("go") }, ${name}: {} });
      y.setProperty("state", state);
      y.sendCommand("${name}/set", 1);`,
    );
  using folder = tempFolder({ "a.ts": machine("busy") });
  await using home = testHarness();
  await home.load(folder.at("a.ts"));
  await home.sendEvent("go");
  folder.write("a.ts", machine("working"));
  await home.restart();
  assert.deepEqual([home.getProperty("state"), home.published("+/set")], ["idle", [1, 1]]);
  await assert.rejects(home.stop(), /claims the kept memory of sendCommand\("busy/);
});

const EVERYTHING = script(`
  const level = y.getField("level", "n", { as: "number" });
  const press = y.watchEvent("press");
  const high = level.gt(5);
  const on = y.offDelay(high, "7m");
  const states = {
    level, on,
    latch: y.latch(y.when(press, on), y.heldFor(high.not(), "3m")),
    every: y.makePersistent(y.every("2m", { while: high, max: 9 })),
    cooldown: y.scan(y.cooldown(press, "12m"), (count) => count + 1, 0),
    integral: y.integral(level, { maxGap: "11m" }),
    derivative: y.derivative(level, { maxGap: "13m" }),
    timeMean: y.timeMean(level, "10m"),
    meter: y.meter(level, { reset: "*/20 * * * *" }),
    machine: y.stateMachine("a", {
      a: { b: press },
      b: { a: press, c: { after: "4m" } },
      c: { a: on.not(), b: { after: "150s" } },
    }),
  };
  for (const [name, state] of Object.entries(states)) {
    y.setProperty("out/" + name, y.replaceNoValue(state));
  }
  y.sendCommand("command", on);`);
const OUTPUTS = [
  "level",
  "on",
  "latch",
  "every",
  "cooldown",
  "integral",
  "derivative",
  "timeMean",
  "meter",
  "machine",
];

Deno.test("a script that is stopped at random holds what one that never stopped does", async () => {
  using folder = tempFolder({ "a.ts": EVERYTHING });
  const step = fc.record({
    level: fc.option(fc.option(fc.nat(10)), { nil: undefined, freq: 3 }),
    isPressed: fc.boolean(),
    seconds: fc.nat(900).map((n) => n + 0.37),
    isStopped: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 12 }), async (steps) => {
      async function play(mayStop: boolean) {
        await using home = testHarness();
        await home.load(folder.at("a.ts"));
        const seen = [];
        for (const { level, isPressed, seconds, isStopped } of steps) {
          if (level !== undefined) await home.sendEvent("level", { n: level });
          if (isPressed) await home.sendEvent("press");
          await (mayStop && isStopped ? home.restart(seconds) : home.advance(seconds));
          const rounded = (content: unknown) =>
            typeof content === "number" ? content.toFixed(6) : content;
          seen.push(OUTPUTS.map((name) => `${name} ${rounded(home.getProperty(`out/${name}`))}`));
          seen.push(home.published("command").at(-1));
        }
        return seen;
      }
      assert.deepEqual(await play(true), await play(false));
    }),
    fc.runs(8),
  );
});
