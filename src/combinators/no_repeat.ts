import { NoValue } from "../value/no_value.ts";
import type { Unwrapped } from "../value/shape.ts";
import type { Value } from "../value/value.ts";
import { indistinguishable } from "../operators/contents/equality.ts";
import { combinator, toSource } from "./inputs.ts";

/**
 * Passes on each change or event of `source` unless it is structurally equal to the one before.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { noRepeat, Value } from "qth-yarp";
 *
 * const lamp = new Value({ on: false });
 * const heard: unknown[] = [];
 * noRepeat(lamp).onValueChanged((state) => heard.push(state));
 * for (const on of [false, true, true]) lamp.value = { on };
 * assert.deepEqual(heard, [{ on: true }]);
 * ```
 *
 * @param source A Value, or an array or object of Values.
 * @throws {TypeError} If `source` is undefined.
 */
export function noRepeat<S>(source: S): Value<Unwrapped<S>>;
export function noRepeat(source: unknown): Value {
  return combinator(() => {
    const input = toSource(source, "noRepeat");
    // These differ after an event on a Value that has a content too.
    let passed: unknown = NoValue;
    let kept: unknown = NoValue;
    return {
      inputs: [input],
      step(node) {
        const kind = node.changeOf(input)!;
        const content = node.read(input);
        const isEvent = kind === "instantaneous";
        if (
          indistinguishable(content, passed) && (isEvent || indistinguishable(content, kept))
        ) return;
        passed = content;
        if (!isEvent) kept = content;
        node.emit(kind, content);
      },
    };
  });
}
