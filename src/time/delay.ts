import type { Unwrapped } from "../value/shape.ts";
import type { Change } from "../value/stateful.ts";
import { Timeline } from "../value/timeline.ts";
import type { Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { eventOf } from "./latest.ts";
import { type Source, timed } from "./timed.ts";

/**
 * Repeats each change of `source` later, in order and of the same kind. Initial content passes at once.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { delay, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const light = new Value(true);
 * const fan = delay(light, "5m");
 * light.value = false;
 * assert.equal(fan.value, true);
 * await home.advance("5m");
 * assert.equal(fan.value, false);
 * ```
 *
 * @param source The Value to follow.
 * @param duration How much later. A new one applies to the changes that are waiting.
 * @throws If `source` is not a Value, array or object, or the duration is negative, NaN or misspelt.
 */
export function delay<T>(source: Value<T>, duration: LiveDuration): Value<T>;
/** An array or plain object of Values is followed as one Value. */
export function delay<S extends Source>(source: S, duration: LiveDuration): Value<Unwrapped<S>>;
export function delay<T>(source: Source, duration: LiveDuration): Value<T> {
  const waiting = new Timeline<Change<T>>();
  return timed<T, T>("delay", source, duration, {
    event: "as-inputs",
    memory: { waiting },
    change(node, change, { now }) {
      if (change.kind !== "initial") return waiting.add(now, change);
      // Older content must not land on top of this. Events really happened, and stay.
      for (let left = waiting.length; left > 0; left--) {
        const time = waiting.oldest;
        for (const event of eventOf(waiting.take())) waiting.add(time, event);
      }
      node.pass(change);
    },
    since: () => waiting.oldest,
    expire: (node) => node.pass(waiting.take()),
  });
}
