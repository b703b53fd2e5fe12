import assert from "node:assert/strict";
import * as y from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { heard } from "../support/heard.ts";

const { batch, latch, NoValue, Value, when } = y;

Deno.test("when passes firings only while its condition is known and true", () => {
  const [event, condition] = [new Value<unknown>(), new Value<unknown>()];
  const passed = heard(when(event, condition));
  for (const [i, content] of [true, false, NoValue, null, NaN, 1].entries()) {
    condition.value = content;
    event.setInstantaneousValue(i);
  }
  batch(() => {
    event.setInstantaneousValue("as it turns false");
    condition.value = false;
  });
  condition.value = true;
  event.setInstantaneousValue(null);
  assert.deepEqual(passed, [0, 5, null]);
});

Deno.test("an event that comes before the broker has answered meets the true condition", async () => {
  for (const armed of [true, false]) {
    await using home = y.testHarness();
    await home.setProperty("armed", armed);
    await home.cutLink();
    const event = new Value<number>();
    const condition = y.getProperty("armed", !armed);
    y.sendEvent("out", when(event, condition));
    y.setProperty("latched", latch(event, condition.not()));
    event.setInstantaneousValue(1);
    await home.restoreLink();
    assert.deepEqual([home.published("out"), home.getProperty("latched")], [
      armed ? [1] : [],
      armed,
    ]);
  }
});

Deno.test("latch follows events, whatever their payload, and reset wins a tie", () => {
  const [set, reset] = [new Value<unknown>(), new Value<unknown>()];
  const result = latch(set, reset);
  const changes = heard(result);
  assert.equal(result.value, false);
  set.setInstantaneousValue(false);
  set.setInstantaneousValue(null);
  batch(() => [set, reset].forEach((event) => event.setInstantaneousValue(null)));
  reset.setInstantaneousValue(0);
  assert.deepEqual(changes, [true, false]);
});

Deno.test("latch follows conditions while they are true, and ignores unknown ones", () => {
  const [set, reset] = [new Value<unknown>(true), new Value<unknown>(NaN)];
  const result = latch(set, reset);
  const steps = [[set, NoValue], [reset, true], [set, true], [reset, null], [set, false]] as const;
  assert.equal(result.value, true);
  assert.deepEqual(
    steps.map(([input, content]) => (input.value = content, result.value)),
    [true, false, false, true, true],
  );
});

Deno.test("mistakes are named, with what to write instead", async () => {
  await using _ = y.testHarness();
  using faults = collectFaults();
  const [state, event] = [new Value<unknown>(false), y.makeInstantaneous(new Value(0))];
  assert.throws(() => when(state, event), /condition of when must be a state, but is an event/);
  assert.throws(() => when(event, true as never), /condition of when needs a Value, .* true/);
  assert.throws(() => latch(state, undefined as never), /reset of latch needs a Value/);
  when(state, new Value(true));
  state.value = true;
  assert.equal(latch(new Value("OFF"), event).value, NoValue);
  assert.match(faults[0], /is a boolean state: give risingEdge/);
  assert.match(faults[1], /set of latch is the text "OFF", not a boolean/);
  await assert.rejects(_.advance(0), /2 faults/);
});

Deno.test("a formula that tests an event is a trigger only when it answers yes", async () => {
  await using home = y.testHarness();
  const remote = y.watchEvent<{ action?: string; held?: boolean }>("remote");
  const on = remote.map(({ action }) => action === "on");
  const off = y.computed((get) => get(remote).action === "off");
  const lit = latch(on, off);
  const held = latch(remote.map(({ held }) => held), off);
  const machine = y.stateMachine("off", { off: { on }, on: { off } });
  const seen = [];
  for (const action of ["other", "on", "on", "other", "off", "off"]) {
    await home.sendEvent("remote", { action });
    seen.push(lit.value);
    assert.deepEqual([machine.value === "on", held.value], [lit.value, false]);
  }
  assert.deepEqual(seen, [false, true, true, true, false, false]);
});

Deno.test("a match of an earlier event that goes on acting is reported, once", async () => {
  await using home = y.testHarness();
  const said = y.watchEvent("said");
  latch(said.eq("on"), said.eq("off")); // These change together, so neither is ever out of date.
  latch(y.watchEvent("leak"), said.eq("seen"));
  y.stateMachine("idle", { idle: { busy: said.eq("go") }, busy: { idle: { after: "1m" } } });
  for (const word of ["on", "off", "seen"]) await home.sendEvent("said", word);
  await assert.rejects(home.sendEvent("leak"), /reset of latch is still true .* write filter/);
  await home.sendEvent("leak");
  await home.sendEvent("said", "go");
  await assert.rejects(home.advance("5m"), /A fault was .* "idle" to "busy" .* is still true/);
});

Deno.test("an event is a condition only for one that it fires with", async () => {
  await using home = y.testHarness();
  const button = y.watchEvent("button");
  for (const other of [y.watchEvent("armed"), y.risingEdge(y.getField("door", "open"))]) {
    assert.throws(() => when(button, other), /condition of when must be a state/);
  }
  const passed = heard(when(button.map(String), button.map((n) => n === 2)));
  for (const n of [1, 2, 3]) await home.sendEvent("button", n);
  assert.deepEqual(passed, ["2"]);
});
