import { holds } from "../value/condition.ts";
import { checkValue, type Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { timed } from "./timed.ts";

/**
 * True once `condition` has been true for `duration` without a break, and false as soon as it is
 * not. `NoValue` is a break, and a repeated true is not. A condition that is true at start-up counts
 * from then.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { heldFor, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const doorOpen = new Value(false);
 * const leftOpen = heldFor(doorOpen, "2m");
 * doorOpen.value = true;
 * assert.equal(leftOpen.value, false);
 * await home.advance("2m");
 * assert.equal(leftOpen.value, true);
 * ```
 *
 * @param condition The Value to watch.
 * @param duration How long it must hold. A new one applies to the running wait.
 * @throws If `condition` is not a Value, or the duration is negative, NaN or misspelt.
 */
export function heldFor(condition: Value<unknown>, duration: LiveDuration): Value<boolean> {
  checkValue(condition, "heldFor");
  const memory = { since: Infinity, held: false };
  return timed<unknown, boolean>("heldFor", condition, duration, {
    memory,
    change(node, { kind, value }, { now, span }) {
      const isTrue = holds(value, "The condition of heldFor");
      const restarts = kind === "initial";
      if (!isTrue) memory.since = Infinity;
      else if (restarts || memory.since === Infinity) memory.since = now;
      const next = isTrue && ((memory.held && !restarts) || memory.since + span <= now);
      if (restarts || next !== memory.held) node.set(memory.held = next);
    },
    since: () => memory.held ? Infinity : memory.since,
    expire: (node) => node.set(memory.held = true),
  });
}
