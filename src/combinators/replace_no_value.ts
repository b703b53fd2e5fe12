import { liveCall } from "../value/fn.ts";
import type { Fallback } from "../value/methods.ts";
import { NoValue } from "../value/no_value.ts";
import type { Value } from "../value/value.ts";

function replace(content: unknown, otherwise: unknown): unknown {
  return content === NoValue ? otherwise : content;
}

/**
 * A continuous copy of `source` that shows `replacement` while `source` is `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { NoValue, replaceNoValue, Value } from "qth-yarp";
 *
 * const celsius = new Value(16);
 * const heat = replaceNoValue(celsius.lt(18), false);
 * assert.equal(heat.value, true);
 * celsius.value = NoValue;
 * assert.equal(heat.value, false);
 * ```
 *
 * @param source The Value to copy.
 * @param replacement A constant or a Value.
 */
export function replaceNoValue<S, R = null>(
  source: S,
  replacement?: R,
): Value<Fallback<S> | Fallback<R>>;
export function replaceNoValue(source: unknown, replacement: unknown = null): Value {
  if (source === undefined) {
    throw new TypeError("replaceNoValue needs a Value, but was given undefined.");
  }
  return liveCall(replace, [source, replacement], "continuous", "replaceNoValue");
}
