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

/** Whether there is no content: it is `NoValue`, `null` or `undefined`. */
export function isMissing(content: unknown): content is NoValue | null | undefined {
  return content === NoValue || content === null || content === undefined;
}

/** Whether `content` is no reading: it is missing, or the `NaN` that a failed sensor sends. */
export function isUnknown(content: unknown): boolean {
  return isMissing(content) || Number.isNaN(content);
}
