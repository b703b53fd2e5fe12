import type { Value } from "../value/value.ts";
import { checkOptionNames } from "../value/option_names.ts";
import { setting } from "./setting.ts";
import { wallState } from "./wall_values.ts";
import { parseWeeklyTime, weeklyTimetable } from "./week.ts";
import { timeZone } from "./zone.ts";

/** The options of {@linkcode between}. */
export interface BetweenOptions {
  /** A time zone, such as `"Europe/London"`. Default: the machine's. */
  tz?: string;
}

const START = "The start of between";
const END = "The end of between";

function checkTime(text: unknown, what: string): unknown {
  parseWeeklyTime(text, what);
  return text;
}

/**
 * True from one time of day until another, across midnight too. It is right from the start, and
 * after any jump of the clock.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { between, testHarness } from "qth-yarp";
 *
 * await using home = testHarness({ start: "2026-01-01T03:00Z" });
 * const isNight = between("22:00", "06:00", { tz: "Europe/London" });
 * assert.equal(isNight.value, true);
 * await home.advance("3h");
 * assert.equal(isNight.value, false);
 * ```
 *
 * @param start When it turns true, such as `"22:00"` or `"MON-FRI 09:00"`. It may be a Value.
 * @param end When it turns false, likewise. If it is the same as `start`, the result is never true.
 * @param options See {@linkcode BetweenOptions}.
 * @throws If a time is misspelt, or the time zone is unknown.
 */
export function between(
  start: string | Value<string | null>,
  end: string | Value<string | null>,
  options: BetweenOptions = {},
): Value<boolean> {
  checkOptionNames(options, ["tz"], "between");
  const zone = timeZone(options.tz, "between");
  return wallState({
    name: "between",
    details: [start, end, options.tz],
    settings: () => [setting(start, START, checkTime), setting(end, END, checkTime)],
    plan: (from, to) =>
      weeklyTimetable<boolean>(
        [[parseWeeklyTime(from, START), true], [parseWeeklyTime(to, END), false]],
        zone,
      ),
  });
}
