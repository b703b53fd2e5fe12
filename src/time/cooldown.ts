import { fired } from "../value/condition.ts";
import type { EventValue } from "../value/event_value.ts";
import { checkValue, type Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { timed } from "./timed.ts";

const EVENT = "The event of cooldown";

/**
 * Passes on a firing of `event`, and then drops those that come within `duration` of it. Unlike
 * with `rateLimit`, nothing is delivered later. A dropped firing does not prolong the wait.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { cooldown, sendEvent, testHarness, watchEvent } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * sendEvent("hall/bell", cooldown(watchEvent("porch/button"), "10s"));
 * for (const press of [1, 2, 3]) {
 *   await home.sendEvent("porch/button", press);
 *   await home.advance("6s");
 * }
 * assert.deepEqual(home.published("hall/bell"), [1, 3]);
 * ```
 *
 * @param event The event to pass on. As for `when`, each change of a reading counts as a firing,
 * and a boolean state is reported.
 * @param duration How long to drop firings for. A new one applies to the running wait.
 * @throws If `event` is not a Value, or the duration is negative, NaN or misspelt.
 */
export function cooldown<T>(event: Value<T>, duration: LiveDuration): EventValue<T> {
  checkValue(event, EVENT);
  const memory = { passedAt: Infinity };
  return timed<T, T>("cooldown", event, duration, {
    event: true,
    memory,
    change(node, { kind, value }, { now, span }) {
      const isCooling = memory.passedAt !== Infinity && now < memory.passedAt + span;
      if (!fired(kind, value, EVENT) || isCooling) return;
      memory.passedAt = now;
      node.fire(value);
    },
    since: () => memory.passedAt,
    expire: () => void (memory.passedAt = Infinity),
  });
}
