/** Turns a combinator's arguments into inputs. */

import { ensureValue } from "../value/aggregates.ts";
import type { NoValue } from "../value/no_value.ts";
import { scope } from "../value/scope.ts";
import { stateful, type StatefulNode, type StatefulOptions } from "../value/stateful.ts";
import type { Value } from "../value/value.ts";

/** What a combinator is made of. `inputs` may include Values that were made only to serve it. */
interface Parts<T> extends Omit<StatefulOptions<T>, "name" | "onDispose"> {
  inputs: Value[];
  step: (node: StatefulNode<T>) => void;
}

/** Like `stateful`, but the Values that `assemble` makes are disposed of with the result. */
export function combinator<T>(name: string, assemble: () => Parts<T>): Value<T> {
  const { result: { inputs, step, ...options }, dispose } = scope(assemble);
  return stateful(inputs, step, { ...options, name, onDispose: dispose });
}

/** A Value of the source given to `caller`, which may also be a structure of Values or a constant. */
export function toSource(source: unknown, caller: string): Value {
  if (source === undefined) {
    throw new TypeError(`${caller} needs a Value, but was given undefined.`);
  }
  return ensureValue(source);
}

/**
 * Follows a parameter through `parse`, which throws on bad content. That reaches the caller now, and
 * later it is reported. Being a Value of its own, a parameter that goes bad keeps its last good
 * content and costs the combinator none of its source's changes.
 */
export function parameter<T>(given: unknown, parse: (content: unknown) => T | NoValue): Value<T> {
  const source = ensureValue(given);
  parse(source.value);
  return stateful([source], (node) => node.set(parse(node.read(source))), { name: "setting" });
}
