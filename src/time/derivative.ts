import { NoValue } from "../value/no_value.ts";
import type { Value } from "../value/value.ts";
import type { RateOptions } from "./integral.ts";
import { checkOptionNames } from "../value/option_names.ts";
import type { NumericValue } from "./numeric_reading.ts";
import { weighted } from "./weighted.ts";

/**
 * Readings within this many milliseconds are one report. A bridge sends a device's whole state again
 * for each field that arrives, and a slope between two such messages would be huge or zero.
 */
const BURST = 250;

/**
 * The rate of change between the last two readings, such as watts from watt-hours. It is `NoValue`
 * until there are two, and starts again after an unknown reading. Readings within a quarter of a
 * second count as one, the last of them.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { derivative, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const celsius = new Value(20);
 * const degreesAnHour = derivative(celsius, { per: "1h" });
 * await home.advance("10m");
 * celsius.value = 19;
 * assert.equal(degreesAnHour.value, -6);
 * ```
 *
 * @param source A state or an event of numbers.
 * @param options See {@linkcode RateOptions}.
 * @throws If `source` is not a Value, or an option is bad.
 */
export function derivative<T>(
  source: NumericValue<T>,
  options: RateOptions = {},
): Value<number> {
  checkOptionNames(options, ["per", "maxGap"], "derivative");
  /** `before` is the report ahead of the one that began at `burstAt`. */
  const memory = { before: undefined as number | undefined, beforeAt: 0, burstAt: 0 };
  return weighted(source, {
    name: "derivative",
    span: [options.per ?? "1h", "The option per of derivative"],
    maxGap: options.maxGap,
    memory,
    clear: () => memory.before = undefined,
    advance({ reading, since }, now) {
      if (reading !== undefined && now - memory.burstAt < BURST) return;
      Object.assign(memory, { before: reading, beforeAt: since, burstAt: now });
    },
    result({ reading, since }, _, per) {
      if (reading === undefined || memory.before === undefined || per === Infinity) return NoValue;
      return (reading - memory.before) * per / Math.max(since - memory.beforeAt, BURST);
    },
    refreshInterval: () => Infinity,
  });
}
