import assert from "node:assert/strict";
import * as y from "../../mod.ts";
import { isEvent } from "../../src/value/node.ts";
import { nodeOf } from "../../src/value/value.ts";
import { collectFaults } from "../support/faults.ts";
import { heard } from "../support/heard.ts";
import { EVENTS, STATES } from "../support/pipelines.ts";

Deno.test("every combinator knows whether it is an event, before anything has happened", async () => {
  await using _ = y.testHarness();
  const [a, b] = ["a", "b"].map((topic) => y.getProperty<number>(topic, y.NoValue));
  const parts = { a, b, e: y.watchEvent<number>("e"), f: y.watchEvent<number>("f"), n: 1 };
  // `guarded` reads its event only when its state is known.
  const wrong = Object.entries({ ...STATES, ...EVENTS })
    .filter(([name, make]) => isEvent(nodeOf(make(parts))) !== name in EVENTS);
  assert.deepEqual(wrong.map(([name]) => name), ["guarded"]);
});

Deno.test("a formula that has read an event stays one", async () => {
  await using home = y.testHarness();
  await home.setProperty("armed", true);
  const [armed, motion] = [y.getProperty("armed", false), y.watchEvent("motion")];
  const siren = y.computed((get) => get(armed) && get(motion));
  y.sendEvent("siren", siren);
  for (const state of [false, false, true]) await home.setProperty("armed", state);
  await home.sendEvent("motion", "hall");
  await home.setProperty("armed", false);
  await home.sendEvent("motion", "loft");
  assert.deepEqual([home.published("siren"), siren.value], [["hall"], y.NoValue]);
});

const PASS_THROUGHS: Record<string, <T>(source: y.Value<T>) => y.Value<T>> = {
  delay: (source) => y.delay(source, 1),
  debounce: (source) => y.debounce(source, 1),
  rateLimit: (source) => y.rateLimit(source, 1),
  filter: (source) => y.filter(source, () => true) as typeof source,
  noRepeat: (source) => y.noRepeat(source) as typeof source,
  merge: (source) => y.merge(source) as typeof source,
  "two delays": (source) => y.delay(y.debounce(source, 0.5), 0.5),
};

for (const [name, pass] of Object.entries(PASS_THROUGHS)) {
  Deno.test(`${name} passes on both parts of a change that sets and fires at once`, async () => {
    await using home = y.testHarness();
    const door = new y.Value(false);
    const out = pass(y.valueDict({ door, opened: y.risingEdge(door) }));
    const seen = heard(out);
    for (const isOpen of [true, false, true]) {
      door.value = isOpen;
      await home.advance(2);
      assert.deepEqual(out.value, { door: isOpen, opened: y.NoValue });
    }
    const opening = { door: true, opened: true };
    assert.deepEqual(seen, [opening, { door: false, opened: y.NoValue }, opening]);
  });
}

Deno.test("a later event, or a rule that refuses the event, does not cost the content", async () => {
  await using home = y.testHarness();
  const [door, bell] = [new y.Value(false), new y.Value<number>()];
  const both = y.valueDict({ door, opened: y.risingEdge(door), bell });
  const outs = [y.debounce(both, 1), y.filter(both, ({ opened }) => opened !== true)];
  door.value = true;
  bell.setInstantaneousValue(1);
  await home.advance(2);
  assert.deepEqual(outs.map(({ value }) => value !== y.NoValue && value.door), [true, true]);
});

Deno.test("an edge of a match over an event is reported once, with the right spelling", () => {
  using faults = collectFaults();
  const [action, watts, mode] = [new y.Value<string>(), new y.Value<number>(), new y.Value("a")];
  y.risingEdge(action.eq("single"));
  y.risingEdge(action.eq("single").and(mode.eq("a")));
  y.risingEdge(watts.gt(5));
  y.risingEdge(mode.eq("a"));
  for (let press = 0; press < 3; press++) {
    action.setInstantaneousValue("single");
    watts.setInstantaneousValue(10);
    mode.value = "a";
  }
  assert.equal(faults.length, 2);
  for (const fault of faults) {
    assert.match(fault, /^risingEdge .* eq over an event.*filter\(event,/);
  }
});

Deno.test("NaN is no reading to a combinator", async () => {
  await using home = y.testHarness();
  const reading = new y.Value(0);
  const edges = heard(y.merge(y.risingEdge(reading), y.fallingEdge(reading)));
  const all = y.valueList([
    y.heldFor(reading, 1),
    y.hysteresis(reading, 1, 2),
    y.mean(y.window(reading, 2)),
    y.scan(reading, (sum, x) => sum + x, 0),
  ]);
  reading.value = NaN;
  await home.advance(2);
  assert.deepEqual([edges, all.value], [[], [false, y.NoValue, 0, 0]]);
});

Deno.test("a formula that keeps failing is reported five times, and says that it goes on", () => {
  using faults = collectFaults();
  const text = new y.Value("1");
  text.map(JSON.parse);
  for (let i = 0; i < 1000; i++) text.value = `{${i}`;
  assert.equal(faults.length, 5);
  assert.match(faults[4], /further ones are reported once a minute/);
});

Deno.test("a device's word for off is reported, and not taken for true", async () => {
  await using home = y.testHarness();
  const state = new y.Value("ON");
  y.fallingEdge(state);
  y.heldFor(state, 1);
  state.value = "OFF";
  await assert.rejects(home.advance(0), /fallingEdge is the text "OFF".*heldFor is the text/s);
});
