import assert from "node:assert/strict";
import * as y from "../../../mod.ts";
import { getFiles } from "../../../src/storage/files.ts";
import { endKeeping, keepIn } from "../../../src/storage/kept/keep_state.ts";
import { memoryStore } from "../../../src/storage/memory_store.ts";
import type { StoreUpdate } from "../../../src/storage/store.ts";
import type { VirtualClock } from "../../../src/testing/virtual_clock.ts";
import { getClock } from "../../../src/time/clock.ts";

const keep = () => y.keepState("test.state");
const count = (topic: string) => y.scan(y.watchEvent(topic), (n) => n + 1, 0);

/** The faults that a step of the harness reports. */
async function faultsOf(step: Promise<void>): Promise<y.Fault[]> {
  return await step.then(() => [], ({ errors }) => errors);
}

/** A store in memory that notes its updates, and can be full. */
function watchedStore() {
  const inner = memoryStore();
  const store = {
    ...inner,
    updates: [] as StoreUpdate[],
    isFull: false,
    save(update: StoreUpdate) {
      if (store.isFull) throw new Error("The disk is full.");
      store.updates.push(update);
      inner.save(update);
    },
  };
  return store;
}

Deno.test("deadlines that pass during a stop take effect once, in due order, along a chain", async () => {
  await using home = y.testHarness();
  const script = () => {
    keep();
    const go = y.watchEvent("go");
    y.sendEvent("out", y.delay(go, "9m").map(() => "third"));
    y.sendEvent("out", y.delay(y.delay(go, "2m").map(() => "second"), "3m"));
    y.sendEvent("out", y.delay(go, "4m").map(() => "first"));
    y.sendEvent("out", y.delay(go, "20m").map(() => "last"));
    y.sendEvent("out", y.cron("5 12 * * *").map(() => "missed"));
  };
  script();
  await home.sendEvent("go");
  await home.stop();
  await home.advance("10m");
  script();
  await home.advance("9m59s");
  assert.deepEqual(home.published("out"), ["first", "second", "third"]);
  await home.advance("1s");
  assert.equal(home.published("out")[3], "last");
});

Deno.test("readings come back: the first edge is seen, quiet devices stay, and stale is stale", async () => {
  await using home = y.testHarness();
  const script = () => {
    keep();
    const open = y.getProperty("z/door", y.NoValue);
    y.sendEvent("opened", y.risingEdge(open));
    return y.valueTuple([y.getProperties("z/+"), y.staleAfter(y.getProperty("z/temp"), "1h")]);
  };
  script();
  await home.sendEvent("z/door", false);
  await home.sendEvent("z/temp", 20);
  await home.setProperty("z/gone", 1);
  await home.stop();
  await home.setProperty("z/gone", y.Empty);
  await home.advance("2h");
  const all = script();
  await home.advance(0);
  assert.deepEqual(all.value, [{ "z/door": false, "z/temp": 20 }, y.NoValue]);
  await home.sendEvent("z/door", true);
  assert.deepEqual(home.published("opened"), [true]);
});

Deno.test("a property is first written from the kept state, and a registered one keeps its setting", async () => {
  await using home = y.testHarness();
  const script = () => {
    keep();
    y.getProperty("target", 19, { register: true, description: "A setting." });
    y.setProperty("lamp", y.scan(y.watchEvent("press"), (on) => !on, false));
  };
  script();
  await home.sendEvent("press");
  await home.setProperty("target", 23);
  await home.stop();
  await home.setProperty("target", y.Empty); // As the registrar does.
  script();
  await home.advance(0);
  assert.deepEqual([home.published("lamp"), home.published("target")], [[false, true, true], [
    19,
    23,
  ]]);
});

Deno.test("what a formula of the time did during the stop is a change, and an edit fires no edge", async () => {
  await using home = y.testHarness({ start: "2026-01-01T21:00Z" });
  const script = (threshold: number) => {
    keep();
    y.sendEvent("night", y.risingEdge(y.now("1m", "UTC").map(({ hour }) => hour >= 22)));
    y.sendEvent("warm", y.risingEdge(y.getProperty("temp", y.NoValue).gt(threshold)));
  };
  script(20);
  await home.setProperty("temp", 17);
  await home.stop();
  await home.advance("90m");
  script(15);
  await home.setProperty("temp", 18);
  assert.deepEqual([home.published("night"), home.published("warm")], [[true], []]);
});

Deno.test("a new duration applies to the kept wait", async () => {
  await using home = y.testHarness();
  const script = (duration: y.LiveDuration) => (keep(), y.hold(y.watchEvent("motion"), duration));
  script("5m");
  await home.sendEvent("motion");
  await home.stop();
  const on = script(new y.Value("8m"));
  await home.advance("7m");
  assert.equal(on.value, true);
  await home.advance("1m");
  assert.equal(on.value, false);
});

Deno.test("two memories that cannot be told apart start afresh and are reported, unless named", async () => {
  await using home = y.testHarness();
  const script = () => {
    keep();
    const press = y.watchEvent("press");
    const twins = [1, 2, 3, 4].map((step) => y.scan(press, (n) => n + step, 0));
    return y.valueList([twins[0], twins[1], y.named("three", twins[2]), y.named("four", twins[3])]);
  };
  script();
  assert.equal((await faultsOf(home.sendEvent("press")))[0].code, "state-ambiguous");
  await home.stop();
  const counts = script();
  const [fault, ...more] = await faultsOf(home.advance(0));
  assert.deepEqual([fault?.code, more, counts.value], ["state-ambiguous", [], [0, 0, 3, 4]]);
  await faultsOf(home.stop());
});

Deno.test("a named plain Value is kept, and a bad name is refused", async () => {
  await using home = y.testHarness();
  const script = () => (keep(), y.named("mode", new y.Value("home")));
  const mode = script();
  await home.advance(0);
  mode.value = "away";
  assert.throws(() => y.named("mode", count("a")), /Two memories are named "mode"/);
  assert.throws(() => y.named("", mode), /named needs a name/);
  assert.throws(() => y.named("sum", mode.add("!")), /"sum" has no memory/);
  await home.stop();
  const again = script();
  await home.advance(0);
  assert.equal(again.value, "away");
  await faultsOf(home.stop());
});

Deno.test("a memory of another type, after an edit, is refused and reported", async () => {
  await using home = y.testHarness();
  keep();
  y.scan(y.watchEvent("press"), (on) => !on, false);
  await home.sendEvent("press");
  await home.stop();
  keep();
  const presses = count("press");
  assert.match((await faultsOf(home.advance(0)))[0].message, /scan of "press".*afresh.*boolean/);
  assert.equal(presses.value, 0);
  await faultsOf(home.stop());
});

for (
  const [seed, problem] of [[[], /type Array, and had Object/], [
    { n: 0, m: 0 },
    /new key, m/,
  ]] as const
) {
  Deno.test(`a kept object does not stand in for the edited seed ${JSON.stringify(seed)}`, async () => {
    await using home = y.testHarness();
    const script = (seed: object) => (keep(), y.scan(y.watchEvent("e"), (all) => all, seed));
    script({ n: 0 });
    await home.stop();
    const result = script(seed);
    assert.match((await faultsOf(home.advance(0)))[0].message, problem);
    assert.deepEqual(result.value, seed);
    await faultsOf(home.stop());
  });
}

Deno.test("an unclaimed memory is reported once, can be claimed again, and goes after 30 days", async () => {
  await using home = y.testHarness();
  const run = async (topics: string[]) => {
    keep();
    const counts = y.valueList(topics.map(count));
    const faults = [...await faultsOf(home.advance("1m")), ...await faultsOf(home.stop())];
    return [counts.value, faults.map(({ message }) => message)];
  };
  keep();
  ["a", "b"].forEach(count);
  for (const topic of ["a", "b"]) await home.sendEvent(topic);
  await home.stop();
  assert.match(`${await run([])}`, /^,Nothing .* scan of "a".*scan of "b".*kept for 30 days\.$/);
  await home.advance("29d");
  assert.deepEqual(await run(["a"]), [[1], []]);
  await home.advance("2d");
  assert.deepEqual(await run(["a"]), [[1], []]);
  assert.deepEqual(await run(["a", "b"]), [[1, 0], []]);
});

Deno.test("content that cannot be stored is reported once, by its line, and the rest is kept", async () => {
  await using home = y.testHarness();
  const script = () => {
    keep();
    y.makePersistent(y.watchEvent("e").map(() => new URL("file:///x")));
    return count("e");
  };
  script();
  const faults = [];
  for (let i = 0; i < 3; i++) {
    await home.sendEvent("e");
    faults.push(...await faultsOf(home.advance(1)));
  }
  assert.match(faults.join("\n"), /^[^\n]*keep_state_test\.ts:\d+[^\n]*instance of URL[^\n]*$/);
  await home.stop();
  const events = script();
  await home.advance(0);
  assert.equal(events.value, 3);
});

Deno.test("keepState after a Value that it would miss is refused", async () => {
  await using _ = y.testHarness();
  count("e");
  assert.throws(keep, /keepState must be the script's first call, but scan came before it/);
  assert.throws(() => y.keepState(3 as never), /keepState needs the path of a file/);
});

Deno.test("an idle script writes nothing, and a pulse costs the same in a window of any size", async () => {
  await using home = y.testHarness();
  const store = watchedStore();
  const script = () => {
    keepIn(store);
    y.setProperty("night", y.noRepeat(y.now("1s").map(({ hour }) => hour > 22)));
    y.setProperty("day", y.between("01:00", "23:00"));
    const pulse = y.watchEvent<number>("pulse");
    return { pulse, recent: y.timeWindow(pulse, "30d") };
  };
  const { pulse, recent } = script();
  await home.advance("1s");
  store.updates.length = 0;
  await home.advance("5m");
  assert.deepEqual(store.updates, []);

  const bytesFor = async (pulses: number) => {
    store.updates.length = 0;
    for (let i = 0; i < pulses; i++) {
      for (let j = 0; j < 8; j++) pulse.setInstantaneousValue(j);
      await home.advance(1);
    }
    return JSON.stringify(store.updates).length;
  };
  const small = await bytesFor(256);
  for (let i = 0; i < 50_000; i++) pulse.setInstantaneousValue(i);
  await home.advance(1);
  assert.ok(await bytesFor(256) < small * 1.1);
  const contents = recent.value;
  await home.stop();
  const after = script().recent;
  await home.advance(0);
  assert.deepEqual(after.value, contents);
  assert.ok(store.load().entries.length < 200, "Short runs were not joined.");
});

Deno.test("a full disk is reported once, the script carries on, and nothing is lost once it has room", async () => {
  await using home = y.testHarness();
  const store = watchedStore();
  const script = () => (keepIn(store), y.window(y.watchEvent("e"), 3));
  script();
  const faults = [];
  for (const x of [1, 2, 3, 4]) {
    store.isFull = x > 1;
    await home.sendEvent("e", x);
    faults.push(...await faultsOf(home.advance("1m")));
  }
  assert.deepEqual(faults.map(({ code }) => code), ["state-not-saved"]);
  store.isFull = false;
  await home.advance("10s");
  await home.crash();
  const recent = script();
  await home.advance(0);
  assert.deepEqual(recent.value, [2, 3, 4]);
});

for (const isCorrected of [false, true]) {
  Deno.test(`a clock that boots in the past fires nothing early${isCorrected ? ", and catches up when corrected" : ""}`, async () => {
    await using home = y.testHarness({ start: "2026-01-01T12:00Z" });
    const script = () => {
      keep();
      const holds = ["old", "new"].map((topic) => y.hold(y.watchEvent(topic), "10m"));
      return y.valueList([...holds, y.between("11:00", "13:00", { tz: "UTC" })]);
    };
    script();
    await home.sendEvent("old");
    await home.advance("1m");
    await home.stop();
    await home.advance("5m");
    const machine = getClock() as VirtualClock;
    const error = machine.wall();
    machine.jump(-error);
    const states = script();
    assert.equal((await faultsOf(home.advance(0)))[0].code, "clock-behind");
    await home.sendEvent("new");
    await home.advance("1m");
    if (isCorrected) machine.jump(error);
    // Corrected, the old wait ends on time. If not, the stop counts for nothing.
    await home.advance(isCorrected ? "2m59s" : "7m59s");
    assert.deepEqual(states.value, [true, true, true]);
    await home.advance("1s");
    assert.deepEqual(states.value, [false, true, true]);
    await home.advance(isCorrected ? "6m" : "1m");
    assert.deepEqual(states.value, [false, false, true]);
  });
}

Deno.test("a memory is forgotten with its Value, but not at the end of the script", async () => {
  await using home = y.testHarness();
  keep();
  const [early, late] = ["a", "b"].map(count);
  await home.advance(1);
  early.dispose();
  await home.advance(1);
  late.dispose();
  endKeeping(false); // As when the process exits.
  const { memories } = getFiles().openStore(`${Deno.cwd()}/test.state`, { readOnly: true }).load();
  assert.deepEqual(memories.map(({ identity }) => identity.inputs), [["b"]]);
});
