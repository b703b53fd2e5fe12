import { NoValue } from "../value/no_value.ts";
import type { Unwrapped } from "../value/shape.ts";
import type { Value } from "../value/value.ts";
import { indistinguishable } from "../value/structural.ts";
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
  return combinator("noRepeat", () => {
    const input = toSource(source, "noRepeat");
    // These differ after an event on a Value that has a content too.
    const memory = { passed: NoValue as unknown, kept: NoValue as unknown };
    return {
      inputs: [input],
      event: "as-inputs",
      memory,
      step(node) {
        const { kind, value, set } = node.take(input)!;
        const isEvent = kind === "instantaneous";
        const content = set ? set.content : isEvent ? memory.kept : value;
        const isNew = !indistinguishable(value, memory.passed);
        const changesContent = !indistinguishable(content, memory.kept);
        if (!isNew && !changesContent) return;
        memory.passed = value;
        memory.kept = content;
        if (isNew || !isEvent) node.pass({ kind, value, set: changesContent ? set : undefined });
        else node.set(content);
      },
    };
  });
}
