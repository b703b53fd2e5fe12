import { NoValue } from "../value/no_value.ts";
import type { Unwrapped } from "../value/shape.ts";
import type { StatefulNode } from "../value/stateful.ts";
import { Timeline } from "../value/timeline.ts";
import type { Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { type Moment, type Source, timed } from "./timed.ts";

/**
 * The contents or payloads of `source` from the last `duration`, oldest first. Each leaves on time,
 * the initial one too, and `NoValue` is never an entry. The array is built only when read, so `len`
 * of a window costs the same at any size.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { testHarness, timeWindow, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const pulses = new Value<number>();
 * const recent = timeWindow(pulses, "1h");
 * pulses.setInstantaneousValue(1);
 * await home.advance("40m");
 * pulses.setInstantaneousValue(2);
 * assert.deepEqual(recent.value, [1, 2]);
 * await home.advance("20m");
 * assert.deepEqual(recent.value, [2]);
 * ```
 *
 * @param source The Value to follow.
 * @param duration How long an entry stays. A new one applies to the entries already held.
 * @throws If `source` is not a Value, array or object, or the duration is negative, NaN or misspelt.
 */
export function timeWindow<T>(source: Value<T>, duration: LiveDuration): Value<T[]>;
/** An array or plain object of Values is followed as one Value. */
export function timeWindow<S extends Source>(
  source: S,
  duration: LiveDuration,
): Value<Unwrapped<S>[]>;
export function timeWindow<T>(source: Source, duration: LiveDuration): Value<T[]> {
  const entries = new Timeline<T>();
  const memory = { entries, firstEvent: Infinity };
  const show = (node: StatefulNode<T[]>): void => node.setLazy(entries.snapshot(), entries.length);
  const prune = ({ now, span }: Moment): void => {
    while (entries.oldest + span <= now) entries.take();
  };
  return timed<T, T[]>("timeWindow", source, duration, {
    memory,
    change(node, { kind, value }, moment) {
      // Starting again forgets a placeholder. Events really happened, and stay.
      if (kind === "initial") entries.dropBefore(memory.firstEvent);
      else if (value === NoValue) return;
      if (kind === "instantaneous") memory.firstEvent = Math.min(memory.firstEvent, entries.end);
      prune(moment); // The timer may be late.
      if (value !== NoValue) entries.add(moment.now, value);
      show(node);
    },
    since: () => entries.oldest,
    expire(node, moment) {
      prune(moment);
      show(node);
    },
  });
}
