import type { Items, Numeric } from "../value/methods.ts";
import { isMissing, isUnknown, NoValue } from "../value/no_value.ts";
import { isEvent } from "../value/node.ts";
import { quote } from "../value/printable.ts";
import { nodeOf, type Value } from "../value/value.ts";
import { isNumeric } from "../operators/contents/numbers.ts";
import { combinator, toSource } from "./inputs.ts";

function average(readings: unknown): number | NoValue {
  if (isMissing(readings)) return NoValue;
  if (!Array.isArray(readings)) {
    throw new TypeError(`mean needs an array, such as a window, but was given ${quote(readings)}.`);
  }
  let total = 0;
  let count = 0;
  for (const reading of readings) {
    if (isUnknown(reading)) continue;
    if (!isNumeric(reading)) {
      throw new TypeError(`mean needs numbers, but was given ${quote(reading)}.`);
    }
    total += Number(reading);
    count++;
  }
  return count > 0 ? total / count : NoValue;
}

/**
 * The average of the known readings in an array. `NoValue`, `null` and `NaN` are left out, and if nothing
 * is left the result is `NoValue`. A boolean counts as 0 or 1.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { mean, Value, window } from "qth-yarp";
 *
 * const celsius = new Value<number | null>(19);
 * const smooth = mean(window(celsius, 3));
 * celsius.value = null;
 * celsius.value = 20;
 * assert.equal(smooth.value, 19.5);
 * ```
 *
 * @param readings A Value of an array, such as a window, or an array of Values.
 * @throws {TypeError} If there is not exactly one argument.
 */
export function mean<A>(readings: Items<A, Numeric>): Value<number>;
export function mean(readings: unknown, ...extra: unknown[]): Value<number> {
  if (extra.length > 0) throw new TypeError("mean takes one array: write mean([a, b]).");
  return combinator("mean", () => {
    const input = toSource(readings, "mean");
    return {
      inputs: [input],
      memory: isEvent(nodeOf(input)) ? {} : undefined,
      step: (node) => node.set(average(node.read(input))),
    };
  });
}
