import { NoValue } from "../value/no_value.ts";
import type { Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { checkOptionNames } from "../value/option_names.ts";
import type { NumericValue } from "./numeric_reading.ts";
import { type HeldReading, weighted } from "./weighted.ts";

/** The options of {@linkcode integral} and {@linkcode derivative}. */
export interface RateOptions {
  /** The unit of time. Default: `"1h"`, which relates watts to watt-hours. */
  per?: LiveDuration;
  /** After this much silence, the reading is unknown. Default: it holds for ever. */
  maxGap?: LiveDuration;
}

const REFRESH = 60_000;

function area({ reading = 0, since }: HeldReading, now: number): number {
  return reading * (now - since);
}

/**
 * The running sum of a reading over time, from 0, such as watt-hours from watts. Each reading holds
 * until the next, and time in which it is unknown adds nothing. The result is brought up to date at
 * each reading, and once a minute between them.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { integral, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const wattHours = integral(new Value(2000), { per: "1h", maxGap: "15m" });
 * await home.advance("6m");
 * assert.equal(wattHours.value, 200);
 * await home.advance("3h"); // The plug has died.
 * assert.equal(wattHours.value, 500);
 * ```
 *
 * @param source A state or an event of numbers. A boolean is 1 or 0, which gives a running time.
 * @param options See {@linkcode RateOptions}.
 * @throws If `source` is not a Value, or an option is bad.
 */
export function integral<T>(
  source: NumericValue<T>,
  options: RateOptions = {},
): Value<number> {
  checkOptionNames(options, ["per", "maxGap"], "integral");
  const memory = { area: 0 };
  return weighted(source, {
    name: "integral",
    span: [options.per ?? "1h", "The option per of integral"],
    maxGap: options.maxGap,
    memory,
    clear: () => memory.area = 0,
    advance: (held, now) => memory.area += area(held, now),
    result: (held, now, per) => per === Infinity ? NoValue : (memory.area + area(held, now)) / per,
    refreshInterval: ({ reading }) => reading ? REFRESH : Infinity,
  });
}
