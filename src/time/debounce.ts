import type { Unwrapped } from "../value/shape.ts";
import type { Change } from "../value/stateful.ts";
import type { Value } from "../value/value.ts";
import type { LiveDuration } from "./duration.ts";
import { holdLatest, release, restart } from "./latest.ts";
import { type Source, timed } from "./timed.ts";

/**
 * Passes a change on, of the same kind, once `source` has been quiet for `duration`. Of a burst,
 * only the last passes. Initial content passes at once.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { debounce, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const dial = new Value(18);
 * const target = debounce(dial, "2s");
 * for (const celsius of [19, 20, 21]) dial.value = celsius;
 * assert.equal(target.value, 18);
 * await home.advance("2s");
 * assert.equal(target.value, 21);
 * ```
 *
 * @param source The Value to follow.
 * @param duration How long the quiet must last. A new one applies to the running wait.
 * @throws If `source` is not a Value, array or object, or the duration is negative, NaN or misspelt.
 */
export function debounce<T>(source: Value<T>, duration: LiveDuration): Value<T>;
/** An array or plain object of Values is followed as one Value. */
export function debounce<S extends Source>(source: S, duration: LiveDuration): Value<Unwrapped<S>>;
export function debounce<T>(source: Source, duration: LiveDuration): Value<T> {
  const memory = { held: [] as Change<T>[], changedAt: 0 };
  return timed<T, T>("debounce", source, duration, {
    event: "as-inputs",
    memory,
    change(node, change, { now }) {
      if (change.kind === "initial") return restart(memory, node, change);
      memory.changedAt = now;
      holdLatest(memory, change);
    },
    since: () => memory.held.length === 0 ? Infinity : memory.changedAt,
    expire: (node) => release(memory, node),
  });
}
