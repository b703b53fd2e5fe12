import assert from "node:assert/strict";
import { now, Value } from "../../mod.ts";
import { DAY, HOUR, SECOND, virtualTime } from "./rig.ts";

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
    '3610 "07:00:10+01:00"',
    '5400 "07:30:00+01:00"',
  ]);
});

Deno.test("an interval that divides a day ticks on the multiples of the zone's own clock", () => {
  const ticks = (start: string, interval: string, zone: string, span: number): string[] => {
    using clock = virtualTime(start);
    const times: string[] = [];
    now(interval, zone).onValueChanged((time) => times.push(timeOf(time as never)));
    clock.advance(span);
    return times.map((time) => time.replace(/:00(?=[+-])/, ""));
  };
  assert.deepEqual(ticks("2026-01-01T22:59:47.3Z", "10s", "UTC", 15 * SECOND), [
    "22:59:50+00:00",
    "23:00+00:00",
  ]);
  assert.deepEqual(ticks("2026-01-01T00:10Z", "1h", "Asia/Kolkata", HOUR), ["06:00+05:30"]);
  assert.deepEqual(ticks("2026-03-28T12:00Z", "1d", "Europe/London", 2 * DAY), [
    "00:00+00:00",
    "00:00+01:00",
  ]);
  assert.deepEqual(ticks("2026-03-28T23:30Z", "2h", "Europe/Paris", 3 * HOUR), [
    "03:00+02:00",
    "04:00+02:00",
  ]);
  assert.deepEqual(ticks("2026-10-24T23:30Z", "1h", "Europe/London", 3 * HOUR), [
    "01:00+01:00",
    "01:00+00:00",
    "02:00+00:00",
  ]);
  // Chile puts its clocks back from midnight to 23:00.
  assert.deepEqual(ticks("2026-04-04T12:00Z", "1d", "America/Santiago", DAY), ["00:00-04:00"]);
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

Deno.test("an interval that does not divide a day runs from when it is given, not restated", () => {
  using clock = virtualTime();
  const interval = new Value(10);
  const ticks = now(interval);
  const log = clock.log(ticks.map(() => 0));
  clock.advance(4 * SECOND);
  interval.value = 19;
  clock.advance(10 * SECOND);
  interval.value = 19;
  clock.advance(10 * SECOND);
  interval.value = 1;
  clock.advance(SECOND);
  ticks.dispose();
  assert.deepEqual([log, clock.pending], [["23 0", "25 0"], 0]);
});

Deno.test("now refuses an interval of 0 and an unknown zone", () => {
  assert.throws(() => now(0), /at least "1ms", but is 0/);
  assert.throws(() => now(1, "Europe/Londn"), /time zone of now .* "Europe\/Londn"/);
});
