import type { NoValue } from "../value/no_value.ts";
import type { Unwrapped } from "../value/shape.ts";
import type { Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { type Source, timed } from "./timed.ts";
import { Timeline } from "./timeline.ts";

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
  const waiting = new Timeline<T | NoValue>();
  return timed<T, T>("delay", source, duration, {
    change(node, kind, content, { now }) {
      if (kind !== "initial") return waiting.add(now, kind, content);
      waiting.keepOnlyEvents();
      node.emit(kind, content);
    },
    since: () => waiting.oldest,
    expire: (node) => node.emit(...waiting.take()),
  });
}
