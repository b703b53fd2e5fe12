import { NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import { stateful, type StatefulNode } from "../value/stateful.ts";
import type { Value } from "../value/value.ts";
import { getClock } from "./clock.ts";
import { type LiveDuration, milliseconds } from "./duration.ts";
import { setting } from "./setting.ts";
import { wallWait } from "./wall.ts";
import { offsetAt, timeZone, zoned } from "./zone.ts";

const DAY = 86_400_000;

function parseInterval(content: unknown, what: string): number {
  const span = milliseconds(content, what);
  if (span >= 1) return span;
  throw new RangeError(`${what} must be at least "1ms", but is ${quote(content)}.`);
}

/** The first time after `wall` that is a whole number of spans from `origin`. */
function nextStep(wall: number, span: number, origin: number): number {
  return origin + (Math.floor((wall - origin) / span) + 1) * span;
}

/** The first time after `wall` at which a zone's clocks reach, or skip, a multiple of `span`. */
function nextMultiple(wall: number, span: number, zone: string): number {
  const before = offsetAt(wall, zone);
  const next = nextStep(wall, span, -before);
  const after = offsetAt(next, zone);
  if (after === before) return next;
  const shift = zoned(wall, zone).getTimeZoneTransition("next")!.epochMilliseconds;
  const isSkipped = next + before <= shift + after;
  return isSkipped ? shift : nextStep(shift - 1, span, -after);
}

/**
 * The date and time, refreshed every `interval`. An interval that divides a day ticks on the clock's
 * own multiples, so `now("1m")` changes as the minute does. After a suspend it ticks once.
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
 * @param interval The time between refreshes, at least a millisecond. One that does not divide a
 * day is counted from when it was given.
 * @param tz A time zone, such as `"Europe/London"`. Default: the machine's.
 * @throws {RangeError} If the interval is bad, or the time zone is unknown.
 */
export function now(interval: LiveDuration = 1, tz?: string): Value<Temporal.ZonedDateTime> {
  const zone = timeZone(tz, "now");
  const clock = getClock();
  const spans = setting(interval, "The interval of now", parseInterval);
  let node: StatefulNode<Temporal.ZonedDateTime>;
  let span = Infinity;
  let origin = 0;
  /** A tick is waiting for the broker to answer. One is enough, since it tells the time then. */
  let isHeld = false;

  const tick = (): void => node.set(zoned(clock.wall(), zone));
  const waitFrom = (wall: number): void =>
    wait.set(wall, DAY % span ? nextStep(wall, span, origin) : nextMultiple(wall, span, zone));
  const wait = wallWait(clock, (wall) => {
    waitFrom(wall);
    if (isHeld) return undefined;
    isHeld = true;
    const planned = span;
    const apply = (): void => {
      isHeld = false;
      if (planned === span) tick();
    };
    return { at: wall, kind: "time", apply };
  });

  return wait.attach(stateful([spans], (running) => {
    node = running;
    if (node.changeOf(spans) === "initial") tick();
    const latest = node.read(spans);
    if (latest === NoValue || latest === span) return;
    span = latest;
    waitFrom(origin = clock.wall());
  }, {
    name: "now",
    settings: [spans],
    onDispose() {
      wait.stop();
      spans.dispose();
    },
  }));
}
