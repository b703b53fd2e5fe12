/** When the sun crosses the horizon, and the limit of twilight. */

import { getPosition, getTimes } from "suncalc";
import type { Occurrences, Timetable } from "./wall_values.ts";

const SECOND = 1000;
const MINUTE = 60_000;

/** An altitude, named by the time of the evening at which the sun has it. */
export type AltitudeLimit = "sunset" | "dusk";

/** The sun's course at one place, against one altitude. */
export interface Daylight {
  /** Whether the sun is above that altitude, or for `false` whether it is below. */
  spells(above: boolean): Timetable<boolean>;
  /** When the sun comes above that altitude, or for `false` goes below it. */
  crossings(upwards: boolean): Occurrences;
}

/**
 * Follows the sun against the altitude that it has at `limit`, with every time `offset` milliseconds
 * later. Crossings are read off the altitude, which unlike a table of times has no gaps near the
 * poles, and fall on whole seconds before the offset is added.
 */
export function daylight(
  latitude: number,
  longitude: number,
  limit: AltitudeLimit,
  offset: number,
): Daylight {
  // The altitude that SunCalc itself gives at its sunset or dusk, refraction included.
  const level = getPosition(getTimes(new Date(0), 0, 0)[limit]!, 0, 0).altitude;
  const height = (time: number): number =>
    getPosition(new Date(time), latitude, longitude).altitude - level;
  // Degrees a minute that the altitude cannot exceed: the Earth's turn and the seasons, with room.
  const topSpeed = 0.35 * Math.cos(latitude * Math.PI / 180) + 0.001;

  /** Going forwards (1) or back (-1) from `wall`, the nearest time at which a new spell begins. */
  const crossing = (wall: number, direction: 1 | -1): number => {
    let near = Math.floor((wall - offset) / SECOND) * SECOND;
    const isAbove = height(near) > 0;
    let far = near;
    for (let left = height(far); left > 0 === isAbove; left = height(far)) {
      near = far;
      const minute = direction > 0 ? Math.floor(near / MINUTE) : Math.ceil(near / MINUTE);
      far = (minute + direction * Math.max(Math.floor(Math.abs(left) / topSpeed), 1)) * MINUTE;
    }
    while (Math.abs(far - near) > SECOND) {
      const middle = Math.floor((near + far) / 2 / SECOND) * SECOND;
      if (height(middle) > 0 === isAbove) near = middle;
      else far = middle;
    }
    return Math.max(near, far) + offset;
  };
  const isAboveAt = (wall: number): boolean =>
    height(Math.floor((wall - offset) / SECOND) * SECOND) > 0;

  return {
    spells: (above) => (wall) => ({
      content: isAboveAt(wall) === above,
      since: crossing(wall, -1),
      until: crossing(wall, 1),
    }),
    crossings: (upwards) => ({
      offset,
      after: (wall) => crossing(isAboveAt(wall) === upwards ? crossing(wall, 1) : wall, 1),
      upTo: (wall) => crossing(isAboveAt(wall) === upwards ? wall : crossing(wall, -1) - 1, -1),
    }),
  };
}
