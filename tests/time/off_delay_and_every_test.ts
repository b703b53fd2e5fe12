import assert from "node:assert/strict";
import { every, makeInstantaneous, NoValue, offDelay, Value } from "../../mod.ts";
import { retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("offDelay ends one duration after the first false or unknown reading of a run", () => {
  using clock = virtualTime();
  const condition = new Value<unknown>();
  const log = clock.log(offDelay(condition, 3));
  for (const content of [false, NaN, true, false, false, true, null, false, NoValue, false, true]) {
    condition.value = content;
    clock.advance(SECOND);
  }
  clock.advance(100 * SECOND);
  assert.deepEqual(log, ["2 true", "9 false", "10 true"]);
});

Deno.test("offDelay forgets a placeholder, and follows a new duration", () => {
  using clock = virtualTime();
  const [condition, duration] = [new Value(true), new Value(60)];
  const log = clock.log(offDelay(condition, duration));
  retain(condition, false);
  condition.value = true;
  condition.value = false;
  clock.advance(10 * SECOND);
  duration.value = 5;
  assert.deepEqual(log, ["0 ~false", "0 true", "10 false"]);
});

Deno.test("every fires at once and then on each interval, at most max times a spell", () => {
  using clock = virtualTime();
  const condition = new Value<unknown>(false);
  const log = clock.log(every(2, { while: condition, max: 3 }));
  for (
    const [content, seconds] of [[true, 1], [true, 9], [true, 1], [null, 1], [true, 3], [false, 9]]
  ) {
    condition.value = content;
    clock.advance(Number(seconds) * SECOND);
  }
  assert.deepEqual(log, ["0 !1", "2 !2", "4 !3", "12 !1", "14 !2"]);
  assert.equal(clock.pending, 0);
});

Deno.test("every fires nothing at start-up, once for all it missed, and nothing once disposed", () => {
  using clock = virtualTime();
  const interval = new Value(10);
  const ticks = every(interval);
  const log = clock.log(ticks);
  clock.advance(10 * SECOND);
  clock.suspend(35 * SECOND);
  clock.advance(14 * SECOND);
  interval.value = 2;
  clock.advance(2 * SECOND);
  ticks.dispose();
  assert.deepEqual(log, ["10 !1", "45 !4", "50 !5", "59 !6", "61 !7"]);
  assert.equal(clock.pending, 0);
});

Deno.test("offDelay and every name a bad argument", () => {
  const event = makeInstantaneous(new Value(0));
  assert.throws(() => offDelay(event, 1), /condition of offDelay must be a state.* hold/);
  assert.throws(() => offDelay(new Value(), "5 mins"), /duration of offDelay .* "5 mins"/);
  assert.throws(() => every(0), /interval of every must be at least 1 ms/);
  assert.throws(() => every(1, { while: event }), /while of every must be a state/);
  assert.throws(() => every(1, { while: undefined }), /while of every needs a Value/);
  assert.throws(() => every(1, { max: 1.5 }), /max of every .* 1\.5/);
  assert.throws(() => every(1, { until: event } as never), /every has no option "until"/);
});
