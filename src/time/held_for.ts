import { NoValue } from "../value/no_value.ts";
import { isTruthy } from "../value/truthy.ts";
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
  let since = Infinity;
  let held = false;
  return timed<unknown, boolean>("heldFor", condition, duration, {
    change(node, kind, content, { now, span }) {
      const isTrue = content !== NoValue && isTruthy(content);
      if (!isTrue) since = Infinity;
      else if (kind === "initial" || since === Infinity) since = now;
      const next = isTrue && ((held && kind !== "initial") || since + span <= now);
      if (kind === "initial" || next !== held) node.set(held = next);
    },
    since: () => held ? Infinity : since,
    expire: (node) => node.set(held = true),
  });
}
