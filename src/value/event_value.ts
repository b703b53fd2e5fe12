/** The type of a Value that is known to be an event. At run time it is a Value like any other. */

import type { NoValue } from "./no_value.ts";
import type { Value } from "./value.ts";

/**
 * Another name for `T`. `Fired` is always true, but TypeScript leaves the choice open inside a
 * listener. So it treats the payload as a `T`, and yet allows `payload === NoValue`, which it would
 * refuse for a plain `T` and which a listener that is written for any Value has.
 */
type Payload<T, Fired> = Fired extends true ? T : NoValue;

declare const impossible: unique symbol;
declare const onlyFires: unique symbol;

/**
 * The second member can never be given. A union makes TypeScript compare this parameter loosely, so
 * a variable that starts out holding an event can still be given any Value.
 */
type PayloadListener<T> =
  | (<Fired extends true>(payload: T | Payload<T, Fired>) => unknown)
  | { readonly [impossible]: never };

/**
 * What an event has over any Value. It is joined to `Value<T>` and does not extend it, so that
 * TypeScript still takes `T` from the Value alone where it infers a call's type from its context.
 */
interface EventMethods<out T> {
  /** A mark for types to tell an event by. It does not exist at run time. */
  readonly [onlyFires]?: true;

  /**
   * Calls `listener` with each payload, once the whole graph is up to date.
   *
   * @returns A function that unsubscribes.
   * @throws {TypeError} If `listener` is not a function.
   */
  onValueChanged(listener: PayloadListener<T>): () => void;

  /**
   * An event of `f` applied to each payload. One for which `f` returns `NoValue` is dropped.
   *
   * @throws {TypeError} If `f` is not a function.
   */
  map<R>(f: (content: T) => R | NoValue): EventValue<R>;
}

/**
 * A Value that only fires, so its listeners always get a payload and never `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { testHarness, watchEvent } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * let total = 0;
 * watchEvent<number>("meter/pulse").onValueChanged((count) => total += count);
 * await home.sendEvent("meter/pulse", 3);
 * assert.equal(total, 3);
 * ```
 */
export type EventValue<T = unknown> = NoInfer<EventMethods<T>> & Value<T>;

/** A Value of `T`, which is known to be an event if `Source` is. */
export type OfSameKind<Source, T> =
  & (typeof onlyFires extends keyof Source ? NoInfer<EventMethods<T>> : unknown)
  & Value<T>;
