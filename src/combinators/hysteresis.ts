import type { Operand } from "../value/methods.ts";
import { isUnknown, NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import type { StatefulNode } from "../value/stateful.ts";
import { checkValue, Value } from "../value/value.ts";
import { combinator, parameter } from "./inputs.ts";

function toNumber(content: unknown, what: string): number {
  if (typeof content === "number" && !Number.isNaN(content)) return content;
  throw new TypeError(`The ${what} of hysteresis must be a number, but is ${quote(content)}.`);
}

function toBand(bounds: unknown): { low: number; high: number } | NoValue {
  const [low, high] = (bounds as unknown[])
    .map((bound) => isUnknown(bound) ? undefined : toNumber(bound, "bound"));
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
  return combinator("hysteresis", () => {
    const bands = parameter([low, high], toBand);
    const memory = {
      reading: undefined as number | undefined,
      isHigh: false,
      shown: NoValue as boolean | NoValue,
    };
    function decide(node: StatefulNode<boolean>, restarts: boolean): void {
      const x = memory.reading;
      const band = bands.value;
      let next: boolean | NoValue = NoValue;
      if (x !== undefined && band !== NoValue) {
        next = memory.isHigh = x >= band.high || (memory.isHigh && x > band.low);
      }
      if (restarts || next !== memory.shown) node.set(memory.shown = next);
    }

    return {
      inputs: [reading, bands],
      settings: [bands],
      memory,
      details: [low, high],
      resume: (node) => decide(node, false), // The bounds may have been edited.
      step(node) {
        const kind = node.changeOf(reading);
        const restarts = kind === "initial" || node.changeOf(bands) === "initial";
        if (restarts) Object.assign(memory, { isHigh: false, shown: NoValue });
        if (kind === "initial") memory.reading = undefined;
        if (kind !== undefined) {
          const content = node.read(reading);
          memory.reading = isUnknown(content) ? undefined : toNumber(content, "reading");
        }
        decide(node, restarts);
      },
    };
  });
}
