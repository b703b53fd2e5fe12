import { checkFunction } from "../value/errors.ts";
import { NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import { stateful } from "../value/stateful.ts";
import { checkValue, Value } from "../value/value.ts";

/**
 * A continuous running result: `seed`, folded by `f` with the current content of `source` and then
 * with each change or payload. `NoValue` and `NaN` are skipped, and so is a content of `null`; an event whose
 * payload is `null` counts.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { scan, Value } from "qth-yarp";
 *
 * const bell = new Value<null>();
 * const rings = scan(bell, (count) => count + 1, 0);
 * bell.setInstantaneousValue(null);
 * bell.setInstantaneousValue(null);
 * assert.equal(rings.value, 2);
 * ```
 *
 * @param source The Value to follow.
 * @param f Gives the next result. It must not alter the one that it is given.
 * @param seed The result before anything is folded in.
 * @throws {TypeError} If `source` is not a Value, `f` not a function, or `seed` not a constant.
 */
export function scan<T, R>(source: Value<T>, f: (result: R, content: T) => R, seed: R): Value<R> {
  checkValue(source, "scan");
  checkFunction(f, "scan");
  if (seed === undefined || seed instanceof Value) {
    throw new TypeError(
      `scan needs a constant seed after its function, but was given ${quote(seed)}.`,
    );
  }
  const memory = { result: seed as R, heardEvent: false };
  return stateful([source], (node) => {
    const kind = node.changeOf(source);
    const content = node.read(source);
    if (kind === "initial") {
      // Starting again forgets a placeholder, but would forget events too.
      if (memory.heardEvent) return;
      memory.result = seed;
    }
    memory.heardEvent ||= kind === "instantaneous";
    const counts = content !== NoValue && !Number.isNaN(content) &&
      (content !== null || kind === "instantaneous");
    if (counts) memory.result = f(memory.result, content);
    if (counts || kind === "initial") node.set(memory.result);
  }, { name: "scan", memory, details: [f, seed] });
}
