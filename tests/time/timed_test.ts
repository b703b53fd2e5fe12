import assert from "node:assert/strict";
import {
  debounce,
  delay,
  heldFor,
  hold,
  type LiveDuration,
  NoValue,
  rateLimit,
  scope,
  staleAfter,
  timeWindow,
  Value,
} from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { HOUR, MINUTE, retain, SECOND, virtualTime } from "./rig.ts";

const TIMED: Record<string, (source: Value<number>, duration: LiveDuration) => Value<unknown>> = {
  debounce,
  delay,
  heldFor,
  hold,
  rateLimit,
  staleAfter,
  timeWindow,
};

/** When, in seconds, the last change in a log came. */
const lastAt = (log: string[]) => parseFloat(log.at(-1)!);

for (const [name, make] of Object.entries(TIMED)) {
  Deno.test(`${name} refuses a bad duration or source, by name`, () => {
    const bad = [[-1, "-1"], [NaN, "NaN"], ["5 mins", '"5 mins"'], [null, "null"]] as const;
    for (const [duration, shown] of [...bad, [new Value(-2), "-2"] as const]) {
      const message = new RegExp(`The duration of ${name} must .* but is ${shown}\\.$`);
      assert.throws(() => make(new Value(0), duration as never), message);
    }
    assert.throws(() => make(5 as never, 1), new RegExp(`${name} needs a Value`));
  });

  Deno.test(`${name} reports a bad later duration, and keeps the last good one`, () => {
    using clock = virtualTime();
    using faults = collectFaults();
    const [source, duration] = [new Value(0), new Value<string>("10s")];
    const log = clock.log(make(source, duration));
    retain(duration, "ten");
    duration.value = NoValue;
    source.value = 1;
    clock.advance(HOUR);
    assert.equal(lastAt(log), 10);
    assert.equal(faults.length, 2);
    assert.match(faults[0], /but is "ten".*timed_test\.ts/);
  });

  Deno.test(`${name} waits for a duration that has not been heard from`, () => {
    using faults = collectFaults();
    for (const placeholder of [NoValue, null] as const) {
      using clock = virtualTime();
      const [source, duration] = [new Value(0), new Value<number | null>(placeholder)];
      const log = clock.log(make(source, duration));
      source.value = 1;
      clock.advance(4 * SECOND);
      retain(duration, 10);
      clock.advance(HOUR);
      assert.equal(lastAt(log), 10);
    }
    assert.deepEqual(faults, []);
  });

  Deno.test(`${name} leaves no timer once disposed`, () => {
    using clock = virtualTime();
    const source = new Value(0);
    const direct = make(source, new Value<number>());
    const scoped = scope(() => make(source, 10));
    source.value = 1;
    assert.equal(clock.pending, 2);
    direct.dispose();
    scoped.dispose();
    assert.equal(clock.pending, 0);
  });
}

Deno.test("a duration that never comes is reported once, and still applies when it does", () => {
  using clock = virtualTime();
  using faults = collectFaults();
  const [motion, duration] = [new Value<null>(), new Value<number>()];
  const light = hold(motion, duration);
  motion.setInstantaneousValue(null);
  clock.advance(10 * MINUTE);
  assert.equal(faults.length, 1);
  assert.match(faults[0], /The duration of hold is still unknown after a minute/);
  assert.equal(light.value, true);
  duration.value = 60;
  assert.equal(light.value, false);
});

Deno.test("on the real clock a delay arrives, and one past setTimeout's ceiling waits", async () => {
  const source = new Value(0);
  using month = delay(source, "30d");
  using moment = delay(source, "30ms");
  source.value = 1;
  await new Promise((resolve) => moment.onValueChanged(resolve));
  assert.deepEqual([moment.value, month.value], [1, 0]);
});
