import assert from "node:assert/strict";
import { batch, NoValue, stateful, timeWindow, Value } from "../../mod.ts";
import { HOUR, retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("each entry of a time window expires on time, the initial one too", () => {
  using clock = virtualTime();
  const source = new Value(1);
  const recent = timeWindow(source, 10);
  const log = clock.log(recent);
  assert.deepEqual(recent.value, [1]);
  clock.advance(4 * SECOND);
  source.value = 2;
  source.value = NoValue;
  source.setInstantaneousValue(3);
  clock.advance(HOUR);
  assert.deepEqual(log, ["4 [1,2]", "4 [1,2,3]", "10 [2,3]", "14 []"]);
});

Deno.test("a window over an event starts empty, and a retained value replaces the placeholder", () => {
  using clock = virtualTime();
  assert.deepEqual(timeWindow(new Value(), 10).value, []);
  const source = new Value(19);
  const log = clock.log(timeWindow(source, 10));
  clock.advance(SECOND);
  retain(source, 25);
  clock.advance(HOUR);
  assert.deepEqual(log, ["1 ~[25]", "11 []"]);
});

Deno.test("a new duration applies to the entries already held", () => {
  using clock = virtualTime();
  const [source, duration] = [new Value(1), new Value(10)];
  const log = clock.log(timeWindow(source, duration));
  clock.advance(5 * SECOND);
  source.value = 2;
  duration.value = 4;
  duration.value = 20;
  clock.advance(HOUR);
  assert.deepEqual(log, ["5 [1,2]", "5 [2]", "25 []"]);
});

Deno.test("an entry that expired during a suspend never shows beside a new one", () => {
  using clock = virtualTime();
  const source = new Value(1);
  const log = clock.log(timeWindow(source, 10));
  clock.suspend(HOUR);
  source.value = 2;
  assert.deepEqual(log, ["3600 [2]"]);
});

Deno.test("arrays that a window has delivered are never changed", () => {
  using clock = virtualTime();
  const source = new Value<number>();
  const delivered: unknown[] = [];
  timeWindow(source, 1).onValueChanged((entries) => delivered.push(entries));
  batch(() => [1, 2].forEach((n) => source.setInstantaneousValue(n)));
  clock.advance(HOUR);
  assert.deepEqual(delivered, [[1], [1, 2], []]);
});

Deno.test("a window of 200,000 has one timer, and builds no array for its length", () => {
  using clock = virtualTime();
  const pulses = new Value<number>();
  const recent = timeWindow(pulses, 200);
  const length = stateful([recent], (node) => node.set(node.lazyLengthOf(recent)));
  for (let n = 0; n < 450_000; n++) {
    clock.advance(1);
    pulses.setInstantaneousValue(n);
  }
  assert.deepEqual([length.value, clock.pending], [200_000, 1]);
  assert.deepEqual(recent.value, Array.from({ length: 200_000 }, (_, i) => 250_000 + i));
});
