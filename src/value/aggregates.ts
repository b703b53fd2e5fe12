import { assign, continuousKind, derive } from "./engine.ts";
import { contentOf, deliveredBy, EVENT, type Node } from "./node.ts";
import { quote } from "./printable.ts";
import { fill, isPlainObject, shapeOf, type Unwrapped } from "./shape.ts";
import { Value, wrap } from "./value.ts";

function update(node: Node, causes: number): void {
  if (causes !== EVENT) assign(node, continuousKind(causes), fill(node.state, contentOf));
  if (causes & EVENT) assign(node, EVENT, fill(node.state, deliveredBy));
}

update.kind = "aggregate";

function aggregate<T>(members: object): Value<T> {
  const { nodes, template } = shapeOf(members);
  return wrap(derive(nodes, update, template));
}

function aggregateArray<T>(members: unknown, caller: string): Value<T> {
  if (Array.isArray(members)) return aggregate(members);
  throw new TypeError(`${caller} needs an array, but was given ${quote(members)}.`);
}

/**
 * A Value of an array, which changes when a member does. A member's event shows in that one
 * notification only. Each change delivers a new array.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Value, valueList } from "qth-yarp";
 *
 * const hall = new Value(19);
 * const rooms = valueList([hall, new Value(21)]);
 * hall.value = 20;
 * assert.deepEqual(rooms.value, [20, 21]);
 * ```
 *
 * @param members Values, constants, or nested arrays and objects of them.
 * @throws {TypeError} If `members` is not an array.
 */
export function valueList<T>(members: readonly T[]): Value<Unwrapped<T>[]> {
  return aggregateArray(members, "valueList");
}

/**
 * Like {@linkcode valueList}, with a type for each position.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Value, valueTuple } from "qth-yarp";
 *
 * const reading = valueTuple([new Value("hall"), new Value(19)]);
 * assert.equal(reading.map(([room, celsius]) => `${room}: ${celsius}`).value, "hall: 19");
 * ```
 *
 * @param members Values, constants, or nested arrays and objects of them.
 * @throws {TypeError} If `members` is not an array.
 */
export function valueTuple<T extends unknown[]>(members: readonly [...T]): Value<Unwrapped<T>> {
  return aggregateArray(members, "valueTuple");
}

/**
 * Like {@linkcode valueList}, for an object.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Value, valueDict } from "qth-yarp";
 *
 * const brightness = new Value(10);
 * const lamp = valueDict({ state: "ON", brightness });
 * brightness.value = 80;
 * assert.deepEqual(lamp.value, { state: "ON", brightness: 80 });
 * ```
 *
 * @param members A plain object of Values, constants, or nested arrays and objects of them.
 * @throws {TypeError} If `members` is not a plain object.
 */
export function valueDict<T extends object>(
  members: T,
): Value<{ [K in keyof T]: Unwrapped<T[K]> }> {
  if (isPlainObject(members)) return aggregate(members);
  throw new TypeError(`valueDict needs a plain object, but was given ${quote(members)}.`);
}

/**
 * Makes a Value of anything. A Value is returned as it is, arrays and plain objects follow the Values
 * inside them, and anything else is a constant.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { ensureValue, Value } from "qth-yarp";
 *
 * assert.deepEqual(ensureValue({ rgb: [new Value(255), 0, 0] }).value, { rgb: [255, 0, 0] });
 * ```
 *
 * @param x A Value, a structure that holds Values, or a constant.
 */
export function ensureValue<T>(x: T): Value<Unwrapped<T>> {
  if (x instanceof Value) return x;
  return Array.isArray(x) || isPlainObject(x) ? aggregate(x) : new Value(x as Unwrapped<T>);
}
