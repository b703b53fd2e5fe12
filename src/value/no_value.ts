/**
 * The content of a Value that has none: an event between firings, or a sensor not yet heard from.
 * `null` is different: it is an ordinary content.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { NoValue, Value } from "qth-yarp";
 *
 * assert.equal(new Value().value, NoValue);
 * ```
 */
export const NoValue: unique symbol = Symbol("NoValue");

/** The type of {@linkcode NoValue}. */
export type NoValue = typeof NoValue;
