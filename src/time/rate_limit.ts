import { NoValue } from "../value/no_value.ts";
import type { Unwrapped } from "../value/shape.ts";
import type { Change, StatefulNode } from "../value/stateful.ts";
import type { Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { holdLatest, release, restart } from "./latest.ts";
import { type Source, timed } from "./timed.ts";

/**
 * Lets at most one change through per interval. A change passes at once if the interval has run
 * out; otherwise the latest passes when it does. Initial content starts the interval.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { rateLimit, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const watts = new Value(100);
 * const calm = rateLimit(watts, "10s");
 * watts.value = 200;
 * watts.value = 300;
 * assert.equal(calm.value, 100);
 * await home.advance("10s");
 * assert.equal(calm.value, 300);
 * ```
 *
 * @param source The Value to follow.
 * @param minInterval The least time between changes. A new one applies to the running interval.
 * @throws If `source` is not a Value, array or object, or the interval is negative, NaN or misspelt.
 */
export function rateLimit<T>(source: Value<T>, minInterval?: LiveDuration): Value<T>;
/** An array or plain object of Values is followed as one Value. */
export function rateLimit<S extends Source>(
  source: S,
  minInterval?: LiveDuration,
): Value<Unwrapped<S>>;
export function rateLimit<T>(source: Source, minInterval: LiveDuration = 0.1): Value<T> {
  // `since` is when the running interval began.
  const memory = { held: [] as Change<T>[], since: Infinity, hasPassedAny: false };
  const pass = (node: StatefulNode<T>, now: number): void => {
    memory.since = now;
    memory.hasPassedAny = true;
    release(memory, node);
  };
  return timed<T, T>("rateLimit", source, minInterval, {
    event: "as-inputs",
    memory,
    change(node, change, { now, span }) {
      if (change.kind === "initial") {
        restart(memory, node, change);
        if (change.value !== NoValue) memory.since = now;
        else if (memory.held.length === 0 && !memory.hasPassedAny) memory.since = Infinity;
        return;
      }
      holdLatest(memory, change);
      if (memory.since === Infinity || memory.since + span <= now) pass(node, now);
    },
    since: () => memory.since,
    expire(node, { now }) {
      if (memory.held.length === 0) memory.since = Infinity;
      else pass(node, now);
    },
  });
}
