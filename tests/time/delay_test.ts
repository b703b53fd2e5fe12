import assert from "node:assert/strict";
import { delay, NoValue, Value } from "../../mod.ts";
import { DAY, HOUR, retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("delay passes initial content at once, and changes later, in order and in kind", () => {
  using clock = virtualTime();
  const source = new Value<unknown>("a");
  const delayed = delay(source, 2);
  const log = clock.log(delayed);
  assert.equal(delayed.value, "a");
  source.value = "b";
  source.setInstantaneousValue(null);
  clock.advance(SECOND);
  source.value = NoValue;
  assert.equal(clock.pending, 1);
  clock.advance(HOUR);
  assert.deepEqual(log, ['2 "b"', "2 !null", "3 NoValue"]);
  assert.equal(clock.pending, 0);
});

Deno.test("a shorter delay releases overdue changes at once and in order; a longer one holds on", () => {
  using clock = virtualTime();
  const [source, duration] = [new Value<number>(), new Value<number | string>(10)];
  const log = clock.log(delay(source, duration));
  for (const n of [1, 2, 3, 4]) {
    source.setInstantaneousValue(n);
    clock.advance(SECOND);
  }
  duration.value = 3;
  assert.deepEqual(log, ["4 !1", "4 !2"]);
  clock.advance(SECOND);
  duration.value = "1m";
  clock.advance(HOUR);
  assert.deepEqual(log.slice(2), ["5 !3", "63 !4"]);
});

Deno.test("a 30-day delay takes 30 days, whatever the wall clock does", () => {
  using clock = virtualTime();
  const source = new Value(0);
  const log = clock.log(delay(source, "30d"));
  source.value = 1;
  clock.jump(40 * DAY);
  clock.advance(30 * DAY - 1);
  assert.deepEqual(log, []);
  clock.jump(-100 * DAY);
  clock.advance(1);
  assert.deepEqual(log, ["2592000 1"]);
});

Deno.test("a retained value skips the delay, and displaces waiting content but no event", () => {
  using clock = virtualTime();
  const source = new Value("placeholder");
  const log = clock.log(delay(source, 5));
  source.value = "made from the placeholder";
  source.setInstantaneousValue("bell");
  retain(source, "retained");
  clock.advance(HOUR);
  assert.deepEqual(log, ['0 ~"retained"', '5 !"bell"']);
});

Deno.test("an event made overdue by a retained duration is not lost", () => {
  using clock = virtualTime();
  const [source, duration] = [new Value<string>(), new Value(60)];
  const log = clock.log(delay(source, duration));
  source.setInstantaneousValue("bell");
  clock.advance(2 * SECOND);
  retain(duration, 1);
  clock.advance(0);
  assert.deepEqual(log, ['2 !"bell"']);
});

Deno.test("a listener may feed a delay's own source, or dispose of it midway", () => {
  using clock = virtualTime();
  const source = new Value(0);
  const delayed = delay(source, 1);
  const log = clock.log(delayed);
  delayed.onValueChanged((n) => n === 3 ? delayed.dispose() : source.value = Number(n) + 1);
  source.value = 1;
  clock.advance(HOUR);
  assert.deepEqual([log, clock.pending], [["1 1", "2 2", "3 3"], 0]);
});
