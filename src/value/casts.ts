import { NoValue } from "./no_value.ts";
import { stateful } from "./stateful.ts";
import { checkValue, type Value } from "./value.ts";

/**
 * An event that fires with each change of `source`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { makeInstantaneous, NoValue, Value } from "qth-yarp";
 *
 * const door = new Value("shut");
 * const moved = makeInstantaneous(door);
 * const heard: unknown[] = [];
 * moved.onValueChanged((state) => heard.push(state));
 * door.value = "open";
 * assert.deepEqual([heard, moved.value], [["open"], NoValue]);
 * ```
 *
 * @param source The Value to follow. Its retained value arriving at start-up fires nothing.
 * @throws {TypeError} If `source` is not a Value.
 */
export function makeInstantaneous<T>(source: Value<T>): Value<T> {
  checkValue(source, "makeInstantaneous");
  return stateful([source], (node) => node.fire(node.read(source)), {
    name: "makeInstantaneous",
    event: true,
  });
}

/**
 * A continuous Value that keeps the latest payload or content of `source`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { makePersistent, Value } from "qth-yarp";
 *
 * const button = new Value<string>();
 * const lastPress = makePersistent(button, "none");
 * button.setInstantaneousValue("double");
 * assert.equal(lastPress.value, "double");
 * ```
 *
 * @param source The Value to follow.
 * @param initial The content until `source` first changes or receives its retained value.
 * @throws {TypeError} If `source` is not a Value.
 */
export function makePersistent<T, I = never>(
  source: Value<T>,
  initial: I | NoValue = NoValue,
): Value<T | I> {
  checkValue(source, "makePersistent");
  let started = false;
  return stateful<T | I>([source], (node) => {
    const content = started ? node.read(source) : NoValue;
    started = true;
    node.set(content === NoValue && node.changeOf(source) === "initial" ? initial : content);
  }, { name: "makePersistent", memory: {} });
}
