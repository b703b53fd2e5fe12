/** Times of the week, such as "MON-FRI 06:30", and the timetable that a list of them makes. */

import { quote } from "../value/printable.ts";
import type { Timetable } from "./wall_values.ts";
import { offsetAt, whenClocksRead } from "./zone.ts";

const DAY = 86_400_000;
const WEEK = 7 * DAY;
/** 1970-01-05, the first Monday after the epoch. */
const FIRST_MONDAY = 4 * DAY;
const DAYS = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"];

/** A time of day on some days of the week. */
export interface WeeklyTime {
  /** Monday is 0. */
  readonly days: readonly number[];
  /** Milliseconds since midnight, up to a whole day for "24:00". */
  readonly time: number;
}

/** The days in a list such as "MON-WED,SAT", or undefined if it is misspelt. */
function parseDays(list: string): number[] | undefined {
  const days = new Set<number>();
  for (const range of list.toUpperCase().split(",")) {
    const ends = range.split("-").map((name) => name.trim())
      .map((name) => name.length < 3 ? -1 : DAYS.findIndex((day) => day.startsWith(name)));
    if (ends.length > 2 || ends.includes(-1)) return undefined;
    const [first, last = first] = ends;
    for (let day = first; day <= (last < first ? last + 7 : last); day++) days.add(day % 7);
  }
  return [...days];
}

/** Reads text such as "22:00" or "MON-FRI 06:30". `what` names it in the error. */
export function parseWeeklyTime(text: unknown, what: string): WeeklyTime {
  const parts = typeof text === "string" &&
    /^(?:(.+) )?(\d\d?):([0-5]\d)(?::([0-5]\d))?$/.exec(text.trim());
  if (parts) {
    const [, list = "MON-SUN", hours, minutes, seconds = 0] = parts;
    const days = parseDays(list);
    const time = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    if (days !== undefined && time <= DAY) return { days, time };
  }
  throw new RangeError(
    `${what} must be a time such as "22:00", "MON-FRI 06:30" or "SAT,SUN 08:00", ` +
      `but is ${quote(text)}.`,
  );
}

/** A number from 0 up to 1 that looks random, but is always the same for one `seed`. */
function scatter(seed: number): number {
  let bits = seed | 0;
  for (let round = 0; round < 3; round++) bits = Math.imul(bits ^ bits >>> 15, 0x2c1b3c6d) + 1;
  return (bits >>> 0) / 2 ** 32;
}

/**
 * The timetable in which each content holds from its time until the next one's. Of two that begin
 * together, the later in the list holds. `jitter` is the furthest that a time is moved either way.
 */
export function weeklyTimetable<T>(
  entries: readonly (readonly [WeeklyTime, T])[],
  zone: string,
  jitter = 0,
): Timetable<T> {
  const slots = entries
    .flatMap(([{ days, time }, content]) =>
      days.map((day) => ({ day, start: day * DAY + time, content }))
    )
    .sort((a, b) => a.start - b.start || a.day - b.day);

  // The boundaries of all weeks are numbered in order, from the first of FIRST_MONDAY's week.
  const weekOf = (n: number): number => Math.floor(n / slots.length);
  const slotOf = (n: number): typeof slots[number] => slots[n - weekOf(n) * slots.length];
  const reading = (n: number): number => FIRST_MONDAY + weekOf(n) * WEEK + slotOf(n).start;
  const unmoved = (n: number): number => whenClocksRead(reading(n), zone);
  // A boundary moves at most halfway to its neighbour. If "on" could overtake "off", a lamp would
  // stay lit until the next day.
  const boundary = (n: number): number => {
    const time = unmoved(n);
    if (jitter === 0) return time;
    const earliest = Math.max(time - jitter, (unmoved(n - 1) + time) / 2);
    const latest = Math.min(time + jitter, (time + unmoved(n + 1)) / 2);
    return Math.floor(earliest + scatter(reading(n) / 1000) * (latest - earliest));
  };

  return (wall) => {
    const local = wall + offsetAt(wall, zone);
    let n = Math.floor((local - FIRST_MONDAY) / WEEK) * slots.length;
    while (reading(n) <= local) n++;
    // That is the next boundary by the clock's face. Jitter and daylight saving may make it another.
    let [since, until] = [boundary(n - 1), boundary(n)];
    while (since > wall) [since, until] = [boundary(--n - 1), since];
    while (until <= wall) [since, until] = [until, boundary(++n)];
    return { content: slotOf(n - 1).content, since, until };
  };
}
