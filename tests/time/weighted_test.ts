import assert from "node:assert/strict";
import { derivative, integral, meter, NoValue, timeMean, Value } from "../../mod.ts";
import * as fc from "../support/fast_check.ts";
import { collectFaults } from "../support/faults.ts";
import { DAY, HOUR, MINUTE, retain, SECOND, virtualTime } from "./rig.ts";

const reading = fc.oneof(
  fc.integer({ min: -50, max: 3000 }),
  fc.constantFrom(null, NaN, NoValue, 0),
);
const traffic = fc.array(fc.tuple(reading, fc.nat(12)), { maxLength: 30 });

Deno.test("integral and timeMean agree, each minute, with adding up the minutes one by one", () => {
  fc.assert(fc.property(traffic, fc.option(fc.integer({ min: 1, max: 9 })), (steps, gap) => {
    using clock = virtualTime();
    const source = new Value<number | null>();
    const options = gap ? { maxGap: gap * 60 } : {};
    const [sum, mean] = [
      integral(source, { per: "1m", ...options }),
      timeMean(source, "7m", options),
    ];
    const minutes: (number | undefined)[] = [];
    const total = (some: typeof minutes) => some.reduce<number>((a, b) => a + (b ?? 0), 0);
    for (const [content, length] of steps) {
      source.value = content;
      const known = Number.isFinite(content) ? Number(content) : undefined;
      for (let i = 0; i < length; i++) {
        minutes.push(gap && i >= gap ? undefined : known);
        clock.advance(MINUTE);
        assert.equal(sum.value, total(minutes));
      }
      source.value = content; // A reading brings the mean up to date.
      const recent = minutes.slice(-7).filter((each) => each !== undefined);
      if (recent.length === 0) assert.equal(mean.value, known ?? NoValue);
      else assert.ok(Math.abs(Number(mean.value) - total(recent) / recent.length) < 1e-9);
    }
  }));
});

Deno.test("timeMean settles on a steady reading, stops its timer, and outlives a wild one", () => {
  using clock = virtualTime();
  const source = new Value(999);
  const mean = timeMean(source, "1m");
  retain(source, 20.1);
  clock.advance(SECOND);
  assert.equal(mean.value, 20.1);
  for (let i = 0; i < 200; i++) {
    source.value = i === 5 ? 4e18 : 20.1;
    clock.advance(SECOND);
  }
  assert.ok(Math.abs(Number(mean.value) - 20.1) < 1e-9, `${String(mean.value)}`);
  source.value = 30;
  clock.advance(MINUTE);
  assert.deepEqual([mean.value, clock.pending], [30, 0]);
});

Deno.test("integral shows a long suspend once, and takes a bad reading for an unknown one", () => {
  using clock = virtualTime();
  using faults = collectFaults();
  const source = new Value<number | boolean>(true);
  const log = clock.log(integral(source));
  clock.suspend(DAY);
  clock.advance(0);
  source.value = "40" as never;
  clock.advance(DAY);
  assert.deepEqual(log, ["86400 24", "86400 24"]);
  assert.match(faults.join(), /reading of integral must be a finite number, but is "40"/);
});

Deno.test("derivative is the slope between reports, and starts again after a gap", () => {
  using clock = virtualTime();
  const source = new Value<number | null>(10);
  const slope = derivative(source, { per: "1m", maxGap: "1h" });
  const after = (wait: number, content: number | null) => {
    clock.advance(wait);
    source.value = content;
    return slope.value;
  };
  assert.deepEqual([after(0, 12), after(2 * MINUTE, 16)], [NoValue, 2]);
  // A bridge repeats the old reading with another field, a moment before the new one.
  assert.deepEqual([after(MINUTE - 5, 16), after(5, 13)], [0, -3]);
  assert.deepEqual([after(MINUTE, null), after(MINUTE, 0), after(MINUTE, 1)], [
    NoValue,
    NoValue,
    1,
  ]);
  clock.advance(HOUR);
  assert.deepEqual([slope.value, after(MINUTE, 500)], [NoValue, NoValue]);
});

Deno.test("meter adds up what a counter that restarts has counted", () => {
  const counted = (readings: (number | null)[]) => {
    const total = new Value<number | null>();
    const used = meter(total);
    return readings.map((content) => (total.value = content, used.value));
  };
  assert.deepEqual(counted([null, 500, 502, 0, 3]), [NoValue, 0, 2, 2, 5]);
  assert.deepEqual(counted([100, 105, NaN, null, 107, 2, 1]), [0, 5, 5, 5, 7, 9, 10]);
  assert.deepEqual(counted([1000, 999.5, 1000, 1001]), [0, 0, 0, 1]);
});

Deno.test("meter starts again on its pattern, but not for a clock that is put right", () => {
  using clock = virtualTime("2026-07-01T12:00Z");
  const total = new Value(0);
  const today = meter(total, { reset: "@daily", tz: "Europe/London" });
  retain(total, 100);
  total.value = 105;
  for (const jump of [-400 * DAY, 400 * DAY]) {
    clock.jump(jump);
    clock.advance(MINUTE);
  }
  clock.advance(11 * HOUR - 3 * MINUTE);
  assert.equal(today.value, 5);
  clock.advance(MINUTE);
  total.value = 106;
  assert.equal(today.value, 1);
  today.dispose();
  assert.equal(clock.pending, 0);
});

Deno.test("each names its bad argument", () => {
  const source = new Value(1);
  assert.equal(meter(new Value<unknown>(1)).value, 0);
  // @ts-expect-error Text is no reading.
  assert.equal(derivative(new Value<string>()).value, NoValue);
  assert.throws(() => integral(5 as never), /integral needs a Value/);
  assert.throws(() => integral(source, { per: 0 }), /per of integral must be at least 1 ms/);
  assert.throws(() => derivative(source, { maxGap: "long" }), /maxGap of derivative .* "long"/);
  assert.throws(() => timeMean(source, undefined as never), /duration of timeMean/);
  assert.throws(() => meter(source, { reset: "daily" }), /reset of meter, "daily", is bad/);
  assert.throws(() => meter(source, { tz: "Mars/Base", reset: "@daily" }), /Mars\/Base/);
});
