import assert from "node:assert/strict";
import { now, Value } from "../../mod.ts";
import { HOUR, SECOND, virtualTime } from "./rig.ts";

const timeOf = (time: Temporal.ZonedDateTime) => `${time.toPlainTime()}${time.offset}`;

Deno.test("now follows a daylight-saving change and a jump of the wall clock", () => {
  using clock = virtualTime("2026-03-29T00:00Z");
  const time = now("30m", "Europe/London").map(timeOf);
  const log = clock.log(time);
  assert.equal(time.value, "00:00:00+00:00");
  clock.advance(HOUR);
  clock.jump(5 * HOUR);
  clock.advance(HOUR / 2);
  assert.deepEqual(log, [
    '1800 "00:30:00+00:00"',
    '3600 "02:00:00+01:00"',
    '5400 "07:30:00+01:00"',
  ]);
});

Deno.test("a late tick does not make now drift, and a suspend brings no burst", () => {
  using clock = virtualTime();
  const log = clock.log(now().map(() => 0));
  clock.suspend(1300);
  clock.advance(700);
  clock.suspend(HOUR + 500);
  clock.advance(500);
  assert.deepEqual(log, ["1.3 0", "2 0", "3602.5 0", "3603 0"]);
});

Deno.test("a new interval restarts the wait, and a restated one does not", () => {
  using clock = virtualTime();
  const interval = new Value(10);
  const ticks = now(interval);
  const log = clock.log(ticks.map(() => 0));
  clock.advance(4 * SECOND);
  interval.value = 20;
  clock.advance(10 * SECOND);
  interval.value = 20;
  clock.advance(10 * SECOND);
  interval.value = 1;
  clock.advance(SECOND);
  ticks.dispose();
  assert.deepEqual([log, clock.pending], [["24 0", "25 0"], 0]);
});

Deno.test("now refuses an interval of 0 and an unknown zone", () => {
  assert.throws(() => now(0), /at least "1ms", but is 0/);
  assert.throws(() => now(1, "Europe/Londn"), /time zone of now .* "Europe\/Londn"/);
});
