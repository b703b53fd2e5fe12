import { NoValue } from "../value/no_value.ts";
import { Timeline } from "../value/timeline.ts";
import type { Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import type { RateOptions } from "./integral.ts";
import { checkOptionNames } from "../value/option_names.ts";
import type { NumericValue } from "./numeric_reading.ts";
import { weighted } from "./weighted.ts";

/**
 * A running sum, with what rounding has dropped from it (Neumaier's method). Without that, one wild
 * reading would leave the mean wrong long after it had left the window.
 */
type ExactSum = [sum: number, dropped: number];

function add(total: ExactSum, term: number): void {
  const [sum] = total;
  total[0] += term;
  total[1] += Math.abs(sum) >= Math.abs(term) ? sum - total[0] + term : term - total[0] + sum;
}

/**
 * The mean of a reading over the last `duration`, with each weighted by how long it held. So a steady
 * reading counts though it is never repeated, and a burst of them counts for little. Unknown time is
 * left out, and the result is `NoValue` if that is all there is. While it is moving, it is brought up
 * to date at each reading, and every sixtieth of the duration, or every minute if that is sooner.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { testHarness, timeMean, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const humidity = new Value(50);
 * const usual = timeMean(humidity, "1h");
 * await home.advance("3h");
 * humidity.value = 90;
 * await home.advance("15m");
 * assert.equal(usual.value, 60);
 * ```
 *
 * @param source A state or an event of numbers. A boolean is 1 or 0, which gives a duty cycle.
 * @param duration How far to look back, at least 1 ms.
 * @param options After `maxGap` of silence, the reading is unknown. Default: it holds for ever.
 * @throws If `source` is not a Value, or the duration or an option is bad.
 */
export function timeMean<T>(
  source: NumericValue<T>,
  duration: LiveDuration,
  options: Pick<RateOptions, "maxGap"> = {},
): Value<number> {
  checkOptionNames(options, ["maxGap"], "timeMean");
  /** The readings that have ended, by when they did, with how long each had held. */
  const past = new Timeline<[reading: number, length: number]>();
  const memory = { past, area: [0, 0] as ExactSum, length: [0, 0] as ExactSum };

  function count(reading: number, length: number): void {
    add(memory.area, reading * length);
    add(memory.length, length);
  }

  function clear(): void {
    past.clear();
    Object.assign(memory, { area: [0, 0], length: [0, 0] });
  }

  return weighted(source, {
    name: "timeMean",
    span: [duration, "The duration of timeMean"],
    maxGap: options.maxGap,
    memory,
    clear,
    advance({ reading, since }, now) {
      if (reading === undefined || now <= since) return;
      past.add(now, [reading, now - since]);
      count(reading, now - since);
    },
    result({ reading, since }, now, span) {
      const start = now - span;
      while (past.oldest <= start) {
        const [old, length] = past.take();
        count(old, -length);
        if (past.length === 0) clear();
      }
      if (past.length === 0) return reading ?? NoValue;
      const [oldest, oldestLength] = past.peek();
      const outside = Math.max(start - (past.oldest - oldestLength), 0);
      const held = reading === undefined ? 0 : now - since;
      const area = memory.area[0] - oldest * outside + memory.area[1] + (reading ?? 0) * held;
      return area / (memory.length[0] - outside + memory.length[1] + held);
    },
    refreshInterval: (_, span) => past.length > 0 ? Math.min(span / 60, 60_000) : Infinity,
  });
}
