import { keeping } from "../../value/memory.ts";
import { notesOf, walk } from "../../value/node.ts";
import { quote } from "../../value/printable.ts";
import { memoryOf } from "../../value/stateful.ts";
import { checkValue, nodeOf, type Value } from "../../value/value.ts";

const namesByKeeper = new WeakMap<object, Set<string>>();

/**
 * Pins a memory to a name, so that kept state finds it again whatever else in the script changes.
 * Given a formula, it names the nearest memory above it. Given a plain `new Value(…)`, it has that
 * Value's content kept. Without kept state it does nothing.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { keepState, named, scan, testHarness, watchEvent } from "qth-yarp";
 *
 * function script(topic: string) {
 *   keepState("bell.state");
 *   return named("rings", scan(watchEvent(topic), (count) => count + 1, 0));
 * }
 *
 * await using home = testHarness(); // Keeps this example's store in memory.
 * script("porch/button");
 * await home.sendEvent("porch/button");
 * await home.stop();
 * const rings = script("gate/button");
 * await home.advance(0);
 * assert.equal(rings.value, 1);
 * ```
 *
 * @param name Any text that no other memory of the script has.
 * @param value A Value that has just been made.
 * @returns `value` itself.
 * @throws {TypeError} If `name` is empty or in use, or `value` is not a Value or has nothing to keep.
 */
export function named<V extends Value<unknown>>(name: string, value: V): V {
  if (typeof name !== "string" || name === "") {
    throw new TypeError(`named needs a name first, but was given ${quote(name)}.`);
  }
  checkValue(value, "named");
  const { keeper } = keeping;
  if (keeper === undefined) return value;
  const own = nodeOf(value);
  const isPlain = own.update === undefined && own.notes?.reads === undefined;
  const node = isPlain ? own : walk(own, "inputs").find(memoryOf);
  if (node === undefined) {
    throw new TypeError(`The Value named ${quote(name)} has no memory, and nor has any above it.`);
  }
  const names = namesByKeeper.getOrInsertComputed(keeper, () => new Set());
  if (names.has(name)) throw new TypeError(`Two memories are named ${quote(name)}.`);
  names.add(name);
  const notes = notesOf(node);
  if (isPlain && notes.name === undefined) keeper.adopt(node);
  notes.name = name;
  (notes.cleanups ??= []).push(() => names.delete(name));
  return value;
}
