import { ensureValue } from "../value/aggregates.ts";
import { computed } from "../value/computed.ts";
import { NoValue } from "../value/no_value.ts";
import { notesOf } from "../value/node.ts";
import { quote } from "../value/printable.ts";
import { scope } from "../value/scope.ts";
import { isPlainObject, type Unwrapped } from "../value/shape.ts";
import { nodeOf, type Value } from "../value/value.ts";
import { type LiveDuration, milliseconds } from "./duration.ts";
import { checkOptionNames } from "../value/option_names.ts";
import { setting } from "./setting.ts";
import { wallState } from "./wall_values.ts";
import { parseWeeklyTime, type WeeklyTime, weeklyTimetable } from "./week.ts";
import { timeZone } from "./zone.ts";

/** The options of {@linkcode schedule}. */
export interface ScheduleOptions {
  /** A time zone, such as `"Europe/London"`. Default: the machine's. */
  tz?: string;
  /**
   * Moves each time by up to this much, either way. The amount differs from day to day, but a
   * restart does not change it, and the entries keep their order.
   */
  jitter?: LiveDuration;
}

/** The times of a table with their keys. Those for fewer days come later, and so win a tie. */
function parseTable(table: unknown): [WeeklyTime, string][] {
  if (!isPlainObject(table) || Object.keys(table).length === 0) {
    throw new TypeError(
      `schedule needs an object such as { "06:30": 21, "22:00": 16 }, but was given ${
        quote(table)
      }.`,
    );
  }
  const claims = new Map<string, string>();
  return Object.keys(table).map((key): [WeeklyTime, string] => {
    const { days, time } = parseWeeklyTime(key, "Each key of schedule");
    for (const claim of days.map((day) => `${day} ${time} ${days.length}`)) {
      if (claims.has(claim)) {
        throw new RangeError(
          `The entries ${quote(claims.get(claim))} and ${quote(key)} of schedule begin together.`,
        );
      }
      claims.set(claim, key);
    }
    return [{ days, time }, key];
  }).sort(([a], [b]) => b.days.length - a.days.length);
}

/**
 * The entry of a weekly table that is in force: the one whose time came last. It is right from the
 * start, and after any jump of the clock.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { schedule, testHarness } from "qth-yarp";
 *
 * await using home = testHarness({ start: "2026-01-02T12:00Z" }); // A Friday.
 * const setpoint = schedule({ "MON-FRI 06:30": 21, "SAT,SUN 08:00": 20, "22:00": 16 }, {
 *   tz: "Europe/London",
 * });
 * assert.equal(setpoint.value, 21);
 * await home.advance("19h");
 * assert.equal(setpoint.value, 16);
 * ```
 *
 * @param table Contents by their time, such as `"22:00"` or `"MON-FRI 06:30"`. A content may be a
 * Value. Where two entries begin together, the one for fewer days holds.
 * @param options See {@linkcode ScheduleOptions}.
 * @throws If the table is empty, a time is misspelt or given twice, or an option is bad.
 */
export function schedule<const Table extends Record<string, unknown>>(
  table: Table,
  options: ScheduleOptions = {},
): Value<Unwrapped<Table[keyof Table]>> {
  checkOptionNames(options, ["tz", "jitter"], "schedule");
  const zone = timeZone(options.tz, "schedule");
  const times = parseTable(table);
  const { result, dispose } = scope(() => {
    // Entries with the same content go by one key, so that passing between them is no change.
    const keys = new Map(Object.entries(table).map(([key, content]) => [content, key]));
    const contents = new Map([...keys].map(([content, key]) => [key, ensureValue(content)]));
    const entries = times.map(([time, key]) => [time, keys.get(table[key])!] as const);
    const inForce = wallState({
      name: "schedule.entry",
      details: [...Object.keys(table), options.tz, options.jitter],
      settings: () => [setting(options.jitter ?? 0, "The jitter of schedule", milliseconds)],
      plan: (jitter) => weeklyTimetable(entries, zone, jitter),
    });
    return computed((get) => {
      // A key that was kept through a restart may since have been taken out of the table.
      const content = contents.get(get(inForce));
      return content === undefined ? NoValue : get(content);
    });
  });
  Object.assign(notesOf(nodeOf(result)), { kind: "schedule", cleanups: [dispose] });
  return result as Value<Unwrapped<Table[keyof Table]>>;
}
