import { Cron } from "croner";
import { NoValue } from "../value/no_value.ts";
import { messageOf, quote } from "../value/printable.ts";
import { isPlainObject } from "../value/shape.ts";
import { stateful, type StatefulNode } from "../value/stateful.ts";
import type { Value } from "../value/value.ts";
import { alarm } from "./alarm.ts";
import { getClock } from "./clock.ts";
import { setting } from "./setting.ts";
import { newAfter, ringAtWall } from "./wall.ts";
import { timeZone, zoned } from "./zone.ts";

/** The options of {@linkcode cron}. */
export interface CronOptions {
  /** A time zone, such as `"Europe/London"`. Default: the machine's. */
  tz?: string;
}

/** Croner only does the calendar: given no function, it starts no timer. */
function parse(pattern: unknown, what: string, timezone: string): Cron {
  // Croner would take text with a colon for a single date.
  if (typeof pattern !== "string" || pattern.includes(":")) {
    throw new TypeError(`${what} must be text such as "30 7 * * 1-5", but is ${quote(pattern)}.`);
  }
  try {
    // By default "30 1,13 * * *" would run twice on one night of the year, and not on another.
    const schedule = new Cron(pattern, { timezone, fixedTimeRule: "no-wildcard" });
    if (schedule.nextRun(new Date(0)) === null) throw new RangeError("no date fits it");
    return schedule;
  } catch (cause) {
    const reason = messageOf(cause).replace(/^Cron\w*: |\.$/g, "");
    throw new RangeError(`${what}, ${quote(pattern)}, is bad: ${reason}.`, { cause });
  }
}

function firstAfter(schedule: Cron | undefined, wall: number): number {
  return schedule?.nextRun(new Date(wall))?.getTime() ?? Infinity;
}

function lastUpTo(schedule: Cron, wall: number): number {
  const nextSecond = (Math.floor(wall / 1000) + 1) * 1000;
  return schedule.previousRuns(1, new Date(nextSecond)).at(0)?.getTime() ?? -Infinity;
}

/**
 * An event that fires on a schedule, with the time that it was due. A time of day that the clocks
 * repeat fires once, and one that they skip fires after the gap, unless the pattern has `*` or a
 * step in its time fields. Of the occurrences missed in a suspend or a jump of the clock, only the
 * latest fires.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { cron, sendEvent, testHarness } from "qth-yarp";
 *
 * await using home = testHarness();
 * sendEvent("bedroom/wake", cron("30 7 * * MON-FRI").map(() => null));
 * await home.advance("7d");
 * assert.equal(home.published("bedroom/wake").length, 5);
 * ```
 *
 * @param pattern Minute, hour, day, month and weekday, with seconds before them if there are six
 * fields. It may be a Value; a bad later pattern is reported, and the last good one stays.
 * @param options See {@linkcode CronOptions}.
 * @throws If the pattern is bad or fits no date, or the time zone is unknown.
 */
export function cron(
  pattern: string | Value<string | null>,
  options: CronOptions = {},
): Value<Temporal.ZonedDateTime> {
  if (!isPlainObject(options as unknown) || Object.keys(options).some((key) => key !== "tz")) {
    throw new TypeError(`The options of cron must be { tz }, but are ${quote(options)}.`);
  }
  const zone = timeZone(options.tz, "cron");
  const schedules = setting(pattern, "The pattern of cron", (...args) => parse(...args, zone));
  const clock = getClock();
  let node: StatefulNode<Temporal.ZonedDateTime>;
  let schedule: Cron | undefined;
  // Wall times: the last occurrence fired, the next one, and the last look at the clock.
  let done = -Infinity;
  let next = Infinity;
  let seen = clock.wall();

  const plan = (): void => void (next = firstAfter(schedule, newAfter(done, seen)));
  const timer = alarm(clock, () => {
    const wentBack = clock.wall() < seen;
    seen = clock.wall();
    const isDue = next <= seen;
    if (isDue) done = seen - next < 1000 ? next : Math.max(next, lastUpTo(schedule!, seen));
    if (isDue || wentBack) plan();
    ringAtWall(timer, clock, next);
    if (isDue) node.fire(zoned(done, zone));
  });

  return stateful([schedules], (running) => {
    node = running;
    const latest = node.read(schedules);
    if (latest === NoValue) return;
    // A pattern that is merely restated must not lose an occurrence whose timer is about to run.
    if (latest.getPattern() === schedule?.getPattern()) return;
    schedule = latest;
    seen = clock.wall();
    plan();
    ringAtWall(timer, clock, next);
  }, {
    onDispose() {
      timer.stop();
      schedules.dispose();
    },
  });
}
