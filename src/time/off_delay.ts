import { checkCondition, holds } from "../value/condition.ts";
import type { Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { timed } from "./timed.ts";

const CONDITION = "The condition of offDelay";

/**
 * True as soon as `condition` is, and until it has been false or unknown for `duration`. It is
 * false at first unless the condition is true, so a sensor that was never heard switches nothing on.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { offDelay, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const motion = new Value(true);
 * const occupied = offDelay(motion, "5m");
 * motion.value = false;
 * await home.advance("4m");
 * assert.equal(occupied.value, true);
 * await home.advance("1m");
 * assert.equal(occupied.value, false);
 * ```
 *
 * @param condition A state. For an event, use `hold`.
 * @param duration How long to stay true afterwards. A new one applies to the running wait.
 * @throws If `condition` is not a state, or the duration is negative, NaN or misspelt.
 */
export function offDelay(condition: Value<unknown>, duration: LiveDuration): Value<boolean> {
  checkCondition(condition, CONDITION);
  const memory = { isOn: false, endedAt: Infinity };
  return timed<unknown, boolean>("offDelay", condition, duration, {
    memory,
    change(node, { kind, value }, { now }) {
      const isTrue = holds(value, CONDITION);
      if (kind === "initial" || isTrue) {
        memory.endedAt = Infinity;
        if (kind === "initial" || !memory.isOn) node.set(memory.isOn = isTrue);
      } else if (memory.isOn) {
        memory.endedAt = Math.min(memory.endedAt, now);
      }
    },
    since: () => memory.endedAt,
    expire(node) {
      memory.endedAt = Infinity;
      node.set(memory.isOn = false);
    },
  });
}
