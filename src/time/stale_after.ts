import { NoValue } from "../value/no_value.ts";
import { checkValue, type Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { timed } from "./timed.ts";

/**
 * The latest content or payload of `source`, which turns to `NoValue` when nothing has been heard
 * for `duration`. A repeat counts as being heard. Initial content counts as heard at start-up.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { NoValue, staleAfter, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const celsius = staleAfter(new Value(19), "15m");
 * assert.equal(celsius.value, 19);
 * await home.advance("15m");
 * assert.equal(celsius.value, NoValue);
 * ```
 *
 * @param source The Value to follow. The result is continuous even if this is an event.
 * @param duration How long a reading stays good. A new one applies to the running wait.
 * @throws If `source` is not a Value, or the duration is negative, NaN or misspelt.
 */
export function staleAfter<T>(source: Value<T>, duration: LiveDuration): Value<T> {
  checkValue(source, "staleAfter");
  const memory = { heardAt: Infinity };
  return timed<T, T>("staleAfter", source, duration, {
    memory,
    change(node, { value }, { now }) {
      memory.heardAt = value === NoValue ? Infinity : now;
      node.set(value);
    },
    since: () => memory.heardAt,
    expire(node) {
      memory.heardAt = Infinity;
      node.set(NoValue);
    },
  });
}
