import { getPosition } from "suncalc";
import type { EventValue } from "../value/event_value.ts";
import { quote } from "../value/printable.ts";
import { disposeAll, type Handle, handle, type Owner, scope, swapOwner } from "../value/scope.ts";
import type { Value } from "../value/value.ts";
import { type AltitudeLimit, type Daylight, daylight } from "./daylight.ts";
import { type LiveDuration, milliseconds } from "./duration.ts";
import { now } from "./now.ts";
import { checkOptionNames } from "../value/option_names.ts";
import { setting } from "./setting.ts";
import { wallEvent, type WallPlan, wallState } from "./wall_values.ts";
import { timeZone } from "./zone.ts";

/** The sun as seen from one place. Its events fire with the time, in the machine's time zone. */
export interface Sun extends Handle {
  /** True from sunrise to sunset. */
  readonly isUp: Value<boolean>;
  /** True from dusk to dawn, when the sun is over 6° below the horizon. */
  readonly isDark: Value<boolean>;
  /** Fires when civil twilight begins. */
  readonly dawn: EventValue<Temporal.ZonedDateTime>;
  /** Fires when the top of the sun appears. */
  readonly sunrise: EventValue<Temporal.ZonedDateTime>;
  /** Fires when the last of the sun has gone. */
  readonly sunset: EventValue<Temporal.ZonedDateTime>;
  /** Fires when civil twilight ends. */
  readonly dusk: EventValue<Temporal.ZonedDateTime>;
  /** Degrees above the horizon, refreshed every minute. */
  readonly altitude: Value<number>;
  /** Degrees clockwise from north, refreshed every minute. */
  readonly azimuth: Value<number>;
}

/** The options of {@linkcode sun}. */
export interface SunOptions {
  /**
   * Moves the events and the booleans later or, with a minus sign as in `"-30m"`, earlier. It is at
   * most a day either way.
   */
  offset?: LiveDuration;
}

/** Each boolean, and whether it is true above its limit or below. */
const STATES = [["isUp", "sunset", true], ["isDark", "dusk", false]] as const;

/** Each event, and whether the sun is then crossing its limit upwards. */
const EVENTS = [
  ["dawn", "dusk", true],
  ["sunrise", "sunset", true],
  ["sunset", "sunset", false],
  ["dusk", "dusk", false],
] as const;

function parseOffset(offset: unknown, what: string): number {
  const bad = (cause?: unknown): RangeError =>
    new RangeError(
      `${what} must be a duration of at most a day, such as "15m" or "-30m", ` +
        `but is ${quote(offset)}.`,
      { cause },
    );
  const isEarlier = typeof offset === "string" ? /^\s*-/.test(offset) : Number(offset) < 0;
  const size = typeof offset === "string"
    ? offset.replace(/^\s*[+-]/, "")
    : typeof offset === "number" && Math.abs(offset);
  let span: number;
  try {
    span = Math.round(milliseconds(size, what));
  } catch (cause) {
    throw bad(cause);
  }
  if (span > 86_400_000) throw bad();
  return isEarlier ? -span : span;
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
 * @param options See {@linkcode SunOptions}.
 * @returns The Values of {@linkcode Sun}, which are disposed together.
 * @throws {RangeError} If the latitude or longitude is not a number in range, or the offset is bad.
 */
export function sun(latitude: number, longitude: number, options: SunOptions = {}): Sun {
  checkDegrees(latitude, "latitude", 90);
  checkDegrees(longitude, "longitude", 180);
  checkOptionNames(options, ["offset"], "sun");
  const zone = timeZone(undefined, "sun");
  const { result: offsets, dispose } = scope(() =>
    setting(options.offset ?? 0, "The offset of sun", parseOffset)
  );
  const owned: Owner = [{ dispose }];
  const sky = handle(() => disposeAll(owned));

  /** Adds a member that is made on first use, so one that is never used has no timer or memory. */
  const define = <K extends keyof Sun>(name: K, make: () => Sun[K]): void => {
    let made: Sun[K] | undefined;
    const get = (): Sun[K] => {
      if (made !== undefined) return made;
      const isDisposed = owned.length === 0;
      const outer = swapOwner(owned);
      try {
        return made = make();
      } finally {
        swapOwner(outer);
        if (isDisposed) disposeAll(owned);
      }
    };
    Object.defineProperty(sky, name, { get, enumerable: true });
  };
  const planOf = <P>(
    name: string,
    limit: AltitudeLimit,
    pick: (light: Daylight) => P,
  ): WallPlan<number, P> => ({
    name: `sun.${name}`,
    details: [latitude, longitude, options.offset],
    settings: () => [offsets],
    plan: (offset) => pick(daylight(latitude, longitude, limit, offset)),
  });

  for (const [name, limit, above] of STATES) {
    define(name, () => wallState(planOf(name, limit, (light) => light.spells(above))));
  }
  for (const [name, limit, upwards] of EVENTS) {
    define(name, () => wallEvent(zone, planOf(name, limit, (light) => light.crossings(upwards))));
  }
  for (const name of ["altitude", "azimuth"] as const) {
    define(name, () =>
      now("1m", "UTC")
        .map((time) => getPosition(new Date(time.epochMilliseconds), latitude, longitude)[name]));
  }
  return sky as Sun;
}
