import { isMissing, NoValue } from "../value/no_value.ts";
import type { Unwrapped } from "../value/shape.ts";
import { stateful } from "../value/stateful.ts";
import { checkValue, type Value } from "../value/value.ts";

/**
 * Passes on every change and event of every source, as the kind that it is. Those that come at once
 * follow each other in the order of the arguments, and none is lost. It starts with the content of
 * the last source whose content is known.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { batch, merge, Value } from "qth-yarp";
 *
 * const front = new Value<string>();
 * const back = new Value<string>();
 * const rings: unknown[] = [];
 * merge(front, back).onValueChanged((door) => rings.push(door));
 * batch(() => {
 *   front.setInstantaneousValue("front");
 *   back.setInstantaneousValue("back");
 * });
 * assert.deepEqual(rings, ["front", "back"]);
 * ```
 *
 * @param sources The Values to follow.
 * @throws {TypeError} If a source is not a Value.
 */
export function merge<Sources extends Value[]>(
  ...sources: Sources
): Value<Unwrapped<Sources[number]>>;
export function merge(...sources: Value[]): Value {
  for (const source of sources) checkValue(source, "merge");
  // The position of the source of the latest continuous change, which is newer than any retained value.
  const memory = { latest: -1 };
  return stateful(sources, (node) => {
    const replaced = (source: Value): boolean => node.changeOf(source) === "initial";
    const latest: Value | undefined = sources[memory.latest];
    if (latest === undefined && sources.some(replaced)) {
      const contents = sources.map((source) => source.value).filter((each) => each !== NoValue);
      const known = contents.findLast((each) => !isMissing(each));
      node.emit("initial", contents.length > 0 ? known ?? null : NoValue);
    } else if (latest !== undefined && replaced(latest)) {
      node.emit("initial", node.read(latest));
    }
    for (const [position, source] of sources.entries()) {
      const change = node.take(source);
      if (change === undefined || change.kind === "initial") continue;
      if (change.kind === "continuous" || change.set) memory.latest = position;
      node.pass(change);
    }
  }, { name: "merge", event: "as-inputs", memory });
}
