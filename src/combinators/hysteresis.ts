import type { Operand } from "../value/methods.ts";
import { NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import { checkValue, Value } from "../value/value.ts";
import { isMissing } from "../operators/contents/refusal.ts";
import { combinator, parameter } from "./inputs.ts";

function toNumber(content: unknown, what: string): number {
  if (typeof content === "number" && !Number.isNaN(content)) return content;
  throw new TypeError(`The ${what} of hysteresis must be a number, but is ${quote(content)}.`);
}

function toBand(bounds: unknown): { low: number; high: number } | NoValue {
  const [low, high] = (bounds as unknown[])
    .map((bound) => isMissing(bound) ? undefined : toNumber(bound, "bound"));
  if (low === undefined || high === undefined) return NoValue;
  if (low <= high) return { low, high };
  throw new RangeError(`The low bound of hysteresis, ${low}, is above the high bound, ${high}.`);
}

/**
 * True from when `reading` reaches `high` until it falls to `low`, so that a reading that wavers
 * does not rattle a relay. It starts false between the two, and notifies only when its content
 * changes. While the reading or a bound is unknown it is `NoValue`, and it remembers which way it
 * was.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { hysteresis, Value } from "qth-yarp";
 *
 * const celsius = new Value(18);
 * const heat = hysteresis(celsius, 19, 21).not();
 * celsius.value = 20;
 * assert.equal(heat.value, true);
 * celsius.value = 21;
 * celsius.value = 20;
 * assert.equal(heat.value, false);
 * ```
 *
 * @param reading A Value of a number.
 * @param low The lower bound, a number or a Value.
 * @param high The upper bound, a number or a Value.
 * @throws If `reading` is not a Value, a bound is not a number, or `low` is above `high`.
 */
export function hysteresis<A, L, H>(
  reading: Value & Operand<A, number>,
  low: Operand<L, number>,
  high: Operand<H, number>,
): Value<boolean>;
export function hysteresis(reading: Value, low: unknown, high: unknown): Value<boolean> {
  checkValue(reading, "hysteresis");
  for (const bound of [low, high]) if (!(bound instanceof Value)) toNumber(bound, "bound");
  return combinator(() => {
    const bands = parameter([low, high], toBand);
    let x: number | undefined;
    let isHigh = false;
    let shown: boolean | NoValue = NoValue;
    return {
      inputs: [reading, bands],
      step(node) {
        const kind = node.changeOf(reading);
        const restarts = kind === "initial" || node.changeOf(bands) === "initial";
        if (restarts) {
          isHigh = false;
          shown = NoValue;
        }
        if (kind === "initial") x = undefined;
        if (kind !== undefined) {
          const content = node.read(reading);
          x = isMissing(content) ? undefined : toNumber(content, "reading");
        }
        const band = node.read(bands);
        let next: boolean | NoValue = NoValue;
        if (x !== undefined && band !== NoValue) {
          next = isHigh = x >= band.high || (isHigh && x > band.low);
        }
        if (restarts || next !== shown) node.set(shown = next);
      },
    };
  });
}
