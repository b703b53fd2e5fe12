import assert from "node:assert/strict";
import { between, computed, NoValue, schedule, Value } from "../../mod.ts";
import * as fc from "../support/fast_check.ts";
import { collectFaults } from "../support/faults.ts";
import { DAY, HOUR, MINUTE, retain, virtualTime } from "./rig.ts";

const tz = "Europe/London";
const HEATING = { "MON-FRI 06:30": 21, "sat, Sunday 8:00": 20, "22:00": 16 };

/** Notes each change as "day hour:minute content", by UTC. */
function changes(clock: { wall(): number }, value: Value<unknown>): string[] {
  const lines: string[] = [];
  value.onValueChanged((content) => {
    lines.push(`${new Date(clock.wall()).toISOString().slice(8, 16)} ${String(content)}`);
  });
  return lines;
}

Deno.test("a schedule is right from the start, and changes at each boundary", () => {
  using clock = virtualTime("2026-01-02T12:00Z");
  const setpoint: Value<number> = schedule(HEATING, { tz });
  assert.equal(setpoint.value, 21);
  const log = changes(clock, setpoint);
  clock.advance(DAY);
  assert.deepEqual(log, ["02T22:00 16", "03T08:00 20"]);
  setpoint.dispose();
  assert.equal(clock.pending, 0);
});

Deno.test("after any jump of the clock, a schedule holds what the clock's face calls for", () => {
  const zones = fc.constantFrom(tz, "Asia/Kolkata", "America/Santiago", "Pacific/Auckland");
  const jumps = fc.array(fc.integer({ min: -400 * DAY, max: 400 * DAY }), { maxLength: 6 });
  fc.assert(fc.property(zones, jumps, (tz, jumps) => {
    using clock = virtualTime();
    const [setpoint, isNight] = [schedule(HEATING, { tz }), between("22:00", "06:00", { tz })];
    for (const jump of jumps) {
      clock.jump(jump);
      clock.advance(10_000);
      const { dayOfWeek, hour, minute } = Temporal.Instant.fromEpochMilliseconds(clock.wall())
        .toZonedDateTimeISO(tz);
      const [from, warm] = dayOfWeek <= 5 ? [6.5, 21] : [8, 20];
      assert.equal(setpoint.value, hour + minute / 60 >= from && hour < 22 ? warm : 16);
      assert.equal(isNight.value, hour >= 22 || hour < 6);
    }
  }));
});

Deno.test("a skipped time takes effect at the end of the gap, and a repeated one once", () => {
  const night = (start: string): string[] => {
    using clock = virtualTime(start);
    const log = changes(clock, schedule({ "01:15": "a", "01:45": "b", "02:10": "c" }, { tz }));
    clock.advance(4 * HOUR);
    return log;
  };
  assert.deepEqual(night("2026-03-29T00:00Z"), ["29T01:00 b", "29T01:10 c"]);
  assert.deepEqual(night("2026-10-24T23:30Z"), ["25T00:15 a", "25T00:45 b", "25T02:10 c"]);
});

Deno.test("the entry for fewer days wins a tie, and the same content again is no change", () => {
  using clock = virtualTime("2026-01-01T12:00Z");
  const table = { "FRI 07:00": "late", "07:00": "up", "FRI-MON 20:00": "off", "21:00": "off" };
  const log = changes(clock, schedule(table, { tz }));
  clock.advance(2 * DAY);
  assert.deepEqual(log, ["01T21:00 off", "02T07:00 late", "02T20:00 off", "03T07:00 up"]);
});

Deno.test("an entry may be a Value, which is followed while it is in force", () => {
  using clock = virtualTime("2026-01-01T12:00Z");
  const comfort = new Value(21);
  const setpoint: Value<number> = schedule({ "06:30": comfort, "22:00": 16 }, { tz });
  const log = changes(clock, setpoint);
  comfort.value = 22;
  clock.advance(12 * HOUR);
  comfort.value = 19;
  clock.advance(12 * HOUR);
  assert.deepEqual(log, ["01T12:00 22", "01T22:00 16", "02T06:30 19"]);
  setpoint.dispose();
  comfort.value = 18;
  assert.equal(comfort.value, 18);
});

Deno.test("jitter varies by day, keeps its bounds and the order, and survives a restart", () => {
  const lamp = () => schedule({ "19:00": true, "19:20": false }, { tz: "UTC", jitter: "30m" });
  using clock = virtualTime();
  const minutes: number[] = [];
  const first = lamp();
  first.onValueChanged(() => minutes.push(clock.wall() % DAY / MINUTE - 19 * 60));
  for (let day = 0; day < 30; day++) {
    clock.jump(18.25 * HOUR);
    for (let step = 0; step < 21; step++) {
      clock.advance(5 * MINUTE);
      using restarted = lamp();
      assert.equal(restarted.value, first.value);
    }
    assert.equal(first.value, false);
    clock.jump(4 * HOUR);
  }
  const [on, off] = [0, 1].map((side) => minutes.filter((_, i) => i % 2 === side));
  assert.deepEqual([new Set(on).size, new Set(off).size], [30, 30]);
  assert.ok(on.every((at) => at >= -30 && at <= 10) && off.every((at) => at >= 10 && at <= 50));
  assert.ok(Math.min(...on) < -20 && Math.max(...off) > 40);
});

Deno.test("between takes days, a whole day and an empty one", () => {
  using clock = virtualTime("2026-01-02T12:00Z");
  const weekend = changes(clock, between("FRI 18:00", "MON 06:00", { tz }));
  const work = changes(clock, between("MON-FRI 09:00", "17:00", { tz }));
  const [always, never] = [between("00:00", "24:00", { tz }), between("07:00", "07:00", { tz })];
  const others = changes(clock, computed((get) => [get(always), get(never)]));
  clock.advance(3 * DAY);
  assert.deepEqual(weekend, ["02T18:00 true", "05T06:00 false"]);
  assert.deepEqual(work, ["02T17:00 false", "05T09:00 true"]);
  assert.deepEqual([always.value, never.value, others], [true, false, []]);
});

Deno.test("a time of between may be a property, whose bad content is reported", () => {
  using clock = virtualTime("2026-01-01T21:30Z");
  using faults = collectFaults();
  const bedtime = new Value<string | null>(null);
  const isNight = between(bedtime, "06:00", { tz });
  const log = clock.log(isNight);
  assert.equal(isNight.value, NoValue);
  retain(bedtime, "22:00");
  bedtime.value = "21:00";
  bedtime.value = "soon";
  assert.deepEqual(log, ["0 ~false", "0 true"]);
  assert.match(faults.join(), /^The start of between must be a time .* "soon"/);
});

Deno.test("a bad table, time or option is refused by name", () => {
  for (const key of ["6", "06:60", "24:01", "MO 06:30", "MON-FRI", "MON-TUE-WED 06:30", "6pm"]) {
    assert.throws(() => schedule({ [key]: 1 }), new RegExp(`key of schedule .* is "${key}"`));
  }
  assert.throws(() => schedule({}), /schedule needs an object/);
  assert.throws(() => schedule({ "6:30": 1, "06:30": 2 }), /"6:30" and "06:30" .* together/);
  assert.throws(() => schedule({ "06:30": 1 }, { jitter: "-5m" }), /jitter of schedule/);
  assert.throws(
    () => schedule({ "06:30": 1 }, { zone: tz } as never),
    /no option "zone": it takes tz, jitter/,
  );
  assert.throws(() => between("22:00", 6 as never), /end of between .* is 6/);
});
