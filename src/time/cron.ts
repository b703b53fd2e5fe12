import { Cron } from "croner";
import type { EventValue } from "../value/event_value.ts";
import { messageOf, quote } from "../value/printable.ts";
import type { Value } from "../value/value.ts";
import { getClock } from "./clock.ts";
import { checkOptionNames } from "../value/option_names.ts";
import { setting } from "./setting.ts";
import { type Occurrences, wallEvent, wallState } from "./wall_values.ts";
import { timeZone } from "./zone.ts";

/** The options of {@linkcode cron}. */
export interface CronOptions {
  /** A time zone, such as `"Europe/London"`. Default: the machine's. */
  tz?: string;
}

/** Croner only does the calendar: given no function, it starts no timer. */
function occurrencesOf(pattern: string, timezone: string): Occurrences {
  // By default "30 1,13 * * *" would run twice on one night of the year, and not on another.
  const calendar = new Cron(pattern, { timezone, fixedTimeRule: "no-wildcard" });
  return {
    after: (wall) => calendar.nextRun(new Date(wall))?.getTime() ?? Infinity,
    upTo(wall) {
      const nextSecond = (Math.floor(wall / 1000) + 1) * 1000;
      return calendar.previousRuns(1, new Date(nextSecond)).at(0)?.getTime() ?? -Infinity;
    },
  };
}

/** Follows a pattern that may be a Value, and holds the last one that will ever fire. */
function patternSetting(given: unknown, name: string, zone: string): Value<string> {
  const clock = getClock();
  return setting(given, name, (pattern, what) => {
    // Croner would take text with a colon for a single date.
    if (typeof pattern !== "string" || pattern.includes(":")) {
      throw new TypeError(`${what} must be text such as "30 7 * * 1-5", but is ${quote(pattern)}.`);
    }
    try {
      if (occurrencesOf(pattern, zone).after(clock.wall()) < Infinity) return pattern;
      throw new RangeError("no date from now on fits it");
    } catch (cause) {
      const reason = messageOf(cause).replace(/^Cron\w*: |\.$/g, "");
      throw new RangeError(`${what}, ${quote(pattern)}, is bad: ${reason}.`, { cause });
    }
  });
}

/**
 * A state for what starts afresh on a cron pattern: the wall time of the pattern's last occurrence,
 * or 0 if it has had none. `what` names the pattern in errors, and `name` is the public function's.
 */
export function cronPeriod(
  name: string,
  what: string,
  pattern: unknown,
  tz: string | undefined,
): Value<number> {
  const zone = timeZone(tz, name);
  return wallState({
    name: `${name}.period`,
    details: [pattern, tz],
    settings: () => [patternSetting(pattern, what, zone)],
    plan(text) {
      const { after, upTo } = occurrencesOf(text, zone);
      return (wall) => {
        const since = upTo(wall);
        return { content: Math.max(since, 0), since, until: after(wall) };
      };
    },
  });
}

/**
 * An event that fires on a schedule, with the time that it was due. A time of day that the clocks
 * repeat fires once, and one that they skip fires after the gap, unless the pattern has `*` or a
 * step in its time fields. Of the occurrences missed in a suspend or a jump of the clock, only the
 * latest fires, and those of different schedules fire in the order they were due.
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
 * @throws If the pattern is bad or fits no date from now on, or the time zone is unknown.
 */
export function cron(
  pattern: string | Value<string | null>,
  options: CronOptions = {},
): EventValue<Temporal.ZonedDateTime> {
  checkOptionNames(options, ["tz"], "cron");
  const zone = timeZone(options.tz, "cron");
  return wallEvent(zone, {
    name: "cron",
    details: [pattern, options.tz],
    settings: () => [patternSetting(pattern, "The pattern of cron", zone)],
    plan: (text) => occurrencesOf(text, zone),
  });
}
