import { NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import { stateful, type StatefulNode } from "../value/stateful.ts";
import type { Value } from "../value/value.ts";
import { alarm } from "./alarm.ts";
import { getClock } from "./clock.ts";
import { type LiveDuration, milliseconds } from "./duration.ts";
import { setting } from "./setting.ts";
import { timeZone, zoned } from "./zone.ts";

function parseInterval(content: unknown, what: string): number {
  const span = milliseconds(content, what);
  if (span >= 1) return span;
  throw new RangeError(`${what} must be at least "1ms", but is ${quote(content)}.`);
}

/**
 * The date and time, refreshed every `interval`. It does not drift, and after a suspend it ticks once
 * rather than catching up.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { now, testHarness } from "qth-yarp";
 *
 * await using home = testHarness({ start: "2026-01-01T06:00Z" });
 * const hour = now("1m", "Europe/London").map((time) => time.hour);
 * await home.advance("90m");
 * assert.equal(hour.value, 7);
 * ```
 *
 * @param interval The time between refreshes, at least a millisecond. A new one restarts the wait.
 * @param tz A time zone, such as `"Europe/London"`. Default: the machine's.
 * @throws {RangeError} If the interval is bad, or the time zone is unknown.
 */
export function now(interval: LiveDuration = 1, tz?: string): Value<Temporal.ZonedDateTime> {
  const zone = timeZone(tz, "now");
  const clock = getClock();
  const spans = setting(interval, "The interval of now", parseInterval);
  let node: StatefulNode<Temporal.ZonedDateTime> | undefined;
  let span = Infinity;
  let due = Infinity;

  const timer = alarm(clock, () => {
    const late = clock.monotonic() - due;
    if (late >= 0) due += (Math.floor(late / span) + 1) * span;
    timer.ringBy(due);
    if (late >= 0) node!.set(zoned(clock.wall(), zone));
  });

  return stateful([spans], (running) => {
    if (node === undefined) (node = running).set(zoned(clock.wall(), zone));
    const latest = node.read(spans);
    if (latest === NoValue || latest === span) return;
    span = latest;
    timer.ringBy(due = clock.monotonic() + span);
  }, {
    onDispose() {
      timer.stop();
      spans.dispose();
    },
  });
}
