import type { EventValue } from "../value/event_value.ts";
import { NoValue } from "../value/no_value.ts";
import type { Unwrapped } from "../value/shape.ts";
import { checkValue, type Value } from "../value/value.ts";
import { combinator, toSource } from "./inputs.ts";

/**
 * An event that fires with the content of `source` each time `trigger` fires or changes. It stays
 * silent if either is `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { makePersistent, sample, Value } from "qth-yarp";
 *
 * const celsius = new Value(19);
 * const button = new Value<null>();
 * const announced = makePersistent(sample(celsius, button));
 * button.setInstantaneousValue(null);
 * celsius.value = 20;
 * assert.equal(announced.value, 19);
 * ```
 *
 * @param source A Value, an array or object of Values, or a constant.
 * @param trigger The Value that says when. Its retained value arriving at start-up fires nothing.
 * @throws {TypeError} If `trigger` is not a Value, or `source` is undefined.
 */
export function sample<S>(source: S, trigger: Value): EventValue<Unwrapped<S>>;
export function sample(source: unknown, trigger: Value): Value {
  checkValue(trigger, "The trigger of sample");
  return combinator("sample", () => {
    const input = toSource(source, "sample");
    return {
      inputs: [input, trigger],
      event: true,
      step(node) {
        const kind = node.changeOf(trigger);
        if (kind === undefined || kind === "initial" || node.read(trigger) === NoValue) return;
        const content = node.read(input);
        if (content !== NoValue) node.fire(content);
      },
    };
  });
}
