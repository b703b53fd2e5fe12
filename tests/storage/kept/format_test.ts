/**
 * A store that a release wrote must restore whole in every later one. That binds each built-in's
 * name, the fields of its memory, and how identities are worked out. So the script and the traffic
 * below must never change. For a new format, copy them, and write its fixture with QTH_WRITE_FIXTURE.
 */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import * as y from "../../../mod.ts";
import { keepIn } from "../../../src/storage/kept/keep_state.ts";
import { memoryStore } from "../../../src/storage/memory_store.ts";
import { openStore } from "../../../src/storage/sqlite_store.ts";
import { tempFolder } from "../../support/folder.ts";

const FIXTURE = fileURLToPath(new URL("../../fixtures/every_memory_v1.state", import.meta.url));
const tz = "UTC";

function script(): void {
  const press = y.watchEvent<number>("press");
  const level = y.getField("device", "level", { as: "number" });
  const high = level.gt(5);
  const values = {
    word: y.getField("word", []),
    property: y.getProperty("property", 0),
    properties: y.getProperties("many/+"),
    fields: y.getFields("many/+", "x"),
    overEvent: press.add(1),
    named: y.named("plain", new y.Value(1)),
    persistent: y.makePersistent(press),
    scan: y.scan(press, (sum, x) => sum + x, 0),
    window: y.window(level, 4),
    noRepeat: y.noRepeat(press),
    filter: y.filter(level, (x) => x < 5),
    merge: y.merge(level, y.getProperty("property", 0)),
    rising: y.risingEdge(high),
    falling: y.fallingEdge(high),
    hysteresis: y.hysteresis(level, 4, 8),
    latch: y.latch(press, y.watchEvent("reset")),
    delay: y.delay(press, "10m"),
    debounce: y.debounce(level, "10m"),
    rateLimit: y.rateLimit(level, "10m"),
    twins: y.valueList([y.hold(press, "10m"), y.hold(press, "12m")]),
    heldFor: y.heldFor(high, "10m"),
    offDelay: y.offDelay(level.lt(5), "10m"),
    staleAfter: y.staleAfter(level, "10m"),
    timeWindow: y.timeWindow(press, "10m"),
    every: y.every("4m", { while: high }),
    cooldown: y.cooldown(press, "10m"),
    decoded: y.getProperty("word", y.NoValue, { codec: { decode: (text) => text.length } }),
    formula: y.computed((get) => get(high) && get(press)),
    integral: y.integral(level),
    derivative: y.derivative(level),
    timeMean: y.timeMean(level, "1h"),
    meter: y.meter(level, { reset: "0 13 * * *", tz }),
    machine: y.stateMachine("off", { off: { on: press }, on: { off: { after: "10m" } } }),
    mapAsync: y.mapAsync(level, (x) => Promise.resolve(x * 2)),
    poll: y.poll(() => 1, "10m"),
    schedule: y.schedule({ "12:10": 21, "22:00": 16 }, { tz }),
    between: y.between("12:01", "12:20", { tz }),
    sun: y.sun(51, 0).isUp,
  };
  for (const [name, value] of Object.entries(values)) y.sendEvent(`out/${name}`, value.map(String));
  y.setProperty("contents", y.fn(Deno.inspect)(values));
  y.sendCommand("command", high);
}

async function before(home: y.Harness): Promise<void> {
  await home.setProperty("property", 3);
  await home.sendEvent("many/a", { x: 1 });
  await home.sendEvent("word", "ON", { codec: "text" });
  for (const level of [2, 9, 6]) {
    await home.sendEvent("device", { level });
    await home.sendEvent("press", level);
    await home.advance("1m");
  }
}

async function after(home: y.Harness): Promise<unknown> {
  await home.advance(0);
  const earlier = [home.published("out/#").length, home.published("command").length];
  const contents = [home.getProperty("contents")];
  for (const level of [7, 1, 9]) {
    await home.advance("8m");
    await home.sendEvent("device", { level });
    await home.sendEvent("press", 6);
    contents.push(home.getProperty("contents"));
  }
  const events = home.published("out/#").slice(earlier[0]).sort();
  return { contents, events, commands: home.published("command").slice(earlier[1]) };
}

Deno.test("a store of format 1, with every kind of memory, goes on like a script that never stopped", async () => {
  if (Deno.env.get("QTH_WRITE_FIXTURE")) {
    await using home = y.testHarness({ start: "2026-01-01T12:00Z" });
    const store = openStore(FIXTURE);
    keepIn({
      load: () => store.load(),
      close: () => (store.close(), Deno.removeSync(`${FIXTURE}.lock`)),
      save(update) {
        // A line is a path on the machine that wrote it.
        const put = update.put.map((row) => ({
          ...row,
          identity: { ...row.identity, line: undefined },
        }));
        store.save({ ...update, put });
      },
    });
    script();
    await before(home);
  }

  let wanted;
  {
    await using home = y.testHarness({ start: "2026-01-01T12:00Z" });
    script();
    await before(home);
    wanted = await after(home);
  }

  using folder = tempFolder();
  Deno.copyFileSync(FIXTURE, folder.at("copy.state"));
  const store = openStore(folder.at("copy.state"));
  const contents = store.load();
  store.close();
  await using home = y.testHarness({ start: "2026-01-01T12:03Z" });
  await home.setProperty("property", 3);
  keepIn(memoryStore(contents));
  script();
  assert.deepEqual(await after(home), wanted);
});
