import { NoValue } from "../value/no_value.ts";
import { checkValue, type Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { timed } from "./timed.ts";

/**
 * True from each event until `duration` after the last one. Any change counts as an event, even to
 * `false`, unless it is to `NoValue`; initial content does not.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { hold, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const motion = new Value<null>();
 * const light = hold(motion, "5m");
 * motion.setInstantaneousValue(null);
 * assert.equal(light.value, true);
 * await home.advance("5m");
 * assert.equal(light.value, false);
 * ```
 *
 * @param event The Value to watch.
 * @param duration How long to stay true. A new one applies to the running wait.
 * @throws If `event` is not a Value, or the duration is negative, NaN or misspelt.
 */
export function hold(event: Value<unknown>, duration: LiveDuration): Value<boolean> {
  checkValue(event, "hold");
  const memory = { since: Infinity };
  return timed<unknown, boolean>("hold", event, duration, {
    memory,
    change(node, { kind, value }, { now }) {
      const wasIdle = memory.since === Infinity;
      if (kind === "initial") {
        if (wasIdle) node.set(false);
      } else if (value !== NoValue) {
        memory.since = now;
        if (wasIdle) node.set(true);
      }
    },
    since: () => memory.since,
    expire(node) {
      memory.since = Infinity;
      node.set(false);
    },
  });
}
