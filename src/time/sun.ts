import { getPosition, getTimes } from "suncalc";
import { NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import { type Handle, scope } from "../value/scope.ts";
import { stateful, type StatefulNode } from "../value/stateful.ts";
import type { Value } from "../value/value.ts";
import { alarm } from "./alarm.ts";
import { getClock } from "./clock.ts";
import { newAfter, ringAtWall } from "./wall.ts";
import { timeZone, zoned } from "./zone.ts";

/** The sun as seen from one place. Its events fire with the time, in the machine's time zone. */
export interface Sun extends Handle {
  /** True from sunrise to sunset. */
  readonly isUp: Value<boolean>;
  /** True from dusk to dawn, when the sun is over 6° below the horizon. */
  readonly isDark: Value<boolean>;
  /** Fires when civil twilight begins. */
  readonly dawn: Value<Temporal.ZonedDateTime>;
  /** Fires when the top of the sun appears. */
  readonly sunrise: Value<Temporal.ZonedDateTime>;
  /** Fires when the last of the sun has gone. */
  readonly sunset: Value<Temporal.ZonedDateTime>;
  /** Fires when civil twilight ends. */
  readonly dusk: Value<Temporal.ZonedDateTime>;
  /** Degrees above the horizon, refreshed every minute. */
  readonly altitude: Value<number>;
  /** Degrees clockwise from north, refreshed every minute. */
  readonly azimuth: Value<number>;
}

interface Sighting {
  readonly wall: number;
  readonly altitude: number;
  readonly azimuth: number;
  readonly isUp: boolean;
  readonly isDark: boolean;
}

/** A sighting, and whether the clock has reached its time for the first time. */
type Report = Sighting & { readonly isNew: boolean };

const MINUTE = 60_000;

/**
 * Day and night are read off the altitude, which unlike a table of times has no gaps near the poles.
 * The limits are the altitudes that SunCalc itself gives at its sunset and dusk, refraction included.
 */
function observer(latitude: number, longitude: number): (wall: number) => Sighting {
  const { sunset, dusk } = getTimes(new Date(0), 0, 0);
  const [horizon, twilight] = [sunset, dusk].map((time) => getPosition(time!, 0, 0).altitude);
  return (wall) => {
    const { altitude, azimuth } = getPosition(new Date(wall), latitude, longitude);
    return { wall, altitude, azimuth, isUp: altitude > horizon, isDark: altitude < twilight };
  };
}

/** The next whole minute, or the second before it at which the light changes. */
function nextLook(sight: (wall: number) => Sighting, last: Sighting): number {
  const differsAt = (wall: number): boolean => {
    const { isUp, isDark } = sight(wall);
    return isUp !== last.isUp || isDark !== last.isDark;
  };
  let wall = (Math.floor(last.wall / MINUTE) + 1) * MINUTE;
  if (differsAt(wall)) { while (wall - 1000 > last.wall && differsAt(wall - 1000)) wall -= 1000; }
  return wall;
}

function follow(sight: (wall: number) => Sighting): Value<Report> {
  const clock = getClock();
  let node: StatefulNode<Report>;
  let seen = -Infinity;
  let done = -Infinity;
  let next = -Infinity;
  const look = (): void => {
    const wall = clock.wall();
    if (wall >= seen && wall < next) return ringAtWall(timer, clock, next);
    const sighting = sight(seen = wall);
    const isNew = wall > done;
    done = newAfter(done, wall);
    ringAtWall(timer, clock, next = nextLook(sight, sighting));
    node.set({ ...sighting, isNew });
  };
  const timer = alarm(clock, look);
  return stateful([], (first) => {
    node = first;
    look();
  }, { onDispose: timer.stop });
}

/** Has `act` called whenever a flag of the reports takes a new state. */
function onFlip<T>(
  reports: Value<Report>,
  flag: "isUp" | "isDark",
  act: (node: StatefulNode<T>, report: Report) => void,
): Value<T> {
  let state: boolean | undefined;
  return stateful([reports], (node) => {
    const report = node.read(reports);
    if (report === NoValue || report[flag] === state) return;
    state = report[flag];
    act(node, report);
  });
}

function checkDegrees(degrees: number, name: string, most: number): void {
  if (typeof degrees === "number" && Math.abs(degrees) <= most) return;
  throw new RangeError(
    `The ${name} of sun must be a number from -${most} to ${most}, but is ${quote(degrees)}.`,
  );
}

/**
 * The sun's state and its daily events at one place. In polar night and midnight sun the states
 * stay as they are, and an event that does not happen does not fire. Nothing fires at start-up.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sendEvent, sun, testHarness } from "qth-yarp";
 *
 * await using home = testHarness({ start: "2026-06-21T12:00Z" });
 * const { isDark, sunset } = sun(51.5, -0.1);
 * sendEvent("lounge/blinds", sunset.map(() => "close"));
 * await home.advance("11h");
 * assert.deepEqual([isDark.value, home.published("lounge/blinds")], [true, ["close"]]);
 * ```
 *
 * @param latitude Degrees north; south is negative.
 * @param longitude Degrees east; west is negative.
 * @returns The Values of {@linkcode Sun}, which are disposed together.
 * @throws {RangeError} If the latitude or longitude is not a number in range.
 */
export function sun(latitude: number, longitude: number): Sun {
  checkDegrees(latitude, "latitude", 90);
  checkDegrees(longitude, "longitude", 180);
  const zone = timeZone(undefined, "sun");
  const { result, dispose } = scope(() => {
    const reports = follow(observer(latitude, longitude));
    const state = (flag: "isUp" | "isDark"): Value<boolean> =>
      onFlip(reports, flag, (node, report) => node.set(report[flag]));
    const event = (flag: "isUp" | "isDark", to: boolean): Value<Temporal.ZonedDateTime> =>
      onFlip(reports, flag, (node, report) => {
        if (report[flag] === to && report.isNew) node.fire(zoned(report.wall, zone));
      });
    return {
      isUp: state("isUp"),
      isDark: state("isDark"),
      dawn: event("isDark", false),
      sunrise: event("isUp", true),
      sunset: event("isUp", false),
      dusk: event("isDark", true),
      altitude: reports.map(({ altitude }) => altitude),
      azimuth: reports.map(({ azimuth }) => azimuth),
    };
  });
  return { ...result, dispose, [Symbol.dispose]: dispose };
}
