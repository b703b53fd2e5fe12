import { checkFunction } from "../value/errors.ts";
import type { OfSameKind } from "../value/event_value.ts";
import type { Known } from "../value/methods.ts";
import { NoValue } from "../value/no_value.ts";
import { isEvent } from "../value/node.ts";
import { quote } from "../value/printable.ts";
import type { Unwrapped } from "../value/shape.ts";
import { isTruthy } from "../value/truthy.ts";
import { nodeOf, Value } from "../value/value.ts";
import { combinator, toSource } from "./inputs.ts";

/**
 * Passes on the changes and events of `source` that `rule` accepts, and never `NoValue`. A
 * continuous result keeps the last content that passed. The initial content is filtered too.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { filter, Value } from "qth-yarp";
 *
 * const celsius = new Value(19);
 * const plausible = filter(celsius, (c) => c < 60);
 * celsius.value = 85;
 * assert.equal(plausible.value, 19);
 * ```
 *
 * @param source A Value, or an array or object of Values.
 * @param rule A predicate, or `null` to accept whatever `bool` finds true. Without one, all passes.
 * @throws {TypeError} If `rule` is anything else, or `source` is undefined.
 */
export function filter<S, Kept extends Unwrapped<S>>(
  source: S,
  rule: (content: Unwrapped<S>) => content is Kept,
): OfSameKind<S, Kept>;
/** With `null` for a rule, `null` never passes. */
export function filter<S>(source: S, rule: null): OfSameKind<S, Known<S>>;
/** With any other rule, the type of the content stays as it is. */
export function filter<S>(
  source: S,
  rule?: ((content: Unwrapped<S>) => unknown) | NoValue | null,
): OfSameKind<S, Unwrapped<S>>;
export function filter(source: unknown, rule: unknown = NoValue): Value {
  const test = (rule === NoValue ? () => true : rule ?? isTruthy) as (content: unknown) => unknown;
  checkFunction(test, "filter");
  const accepts = (content: unknown): boolean => {
    const verdict = content !== NoValue && test(content);
    if (!(verdict instanceof Value || verdict instanceof Promise)) return Boolean(verdict);
    throw new TypeError(
      `The rule of filter must answer true or false, but gave ${quote(verdict)}.`,
    );
  };
  return combinator("filter", () => {
    const input = toSource(source, "filter");
    return {
      inputs: [input],
      event: "as-inputs",
      memory: isEvent(nodeOf(input)) ? undefined : {},
      details: rule,
      step(node) {
        const { kind, value, set } = node.take(input)!;
        const kept = set && accepts(set.content) ? set : undefined;
        if (accepts(value)) node.pass({ kind, value, set: kept });
        else if (kept) node.set(kept.content);
        else if (kind === "initial") node.emit(kind, NoValue);
      },
    };
  });
}
