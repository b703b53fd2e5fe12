/** How the Values that take a condition or a trigger read it. */

import { isUnknown, NoValue } from "./no_value.ts";
import { isEvent } from "./node.ts";
import { quote } from "./printable.ts";
import type { ChangeKind, StatefulNode } from "./stateful.ts";
import { isTruthy } from "./truthy.ts";
import { checkValue, nodeOf, type Value } from "./value.ts";

/**
 * Whether a condition is known and true. `what` names it, as in "The condition of when".
 *
 * @throws {TypeError} For a device's word for false, which as text would count as true.
 */
export function holds(content: unknown, what: string): boolean {
  if (typeof content === "string" && /^(off|false)$/i.test(content)) {
    throw new TypeError(
      `${what} is the text ${quote(content)}, not a boolean: ` +
        `read it with { as: "boolean" }, or compare it, as in .eq("ON")`,
    );
  }
  return !isUnknown(content) && isTruthy(content);
}

/** Whether `trigger` is an event that fired in this run, whatever its payload, or a true condition. */
export function isActive(
  node: StatefulNode<unknown>,
  trigger: Value<unknown>,
  what: string,
): boolean {
  return node.changeOf(trigger) === "instantaneous" || holds(node.read(trigger), what);
}

/**
 * Whether a change of what should be an event is a firing. Each change of a reading is one.
 *
 * @throws {TypeError} For a boolean state, whose changes to false would count too.
 */
export function fired<T>(
  kind: ChangeKind | undefined,
  payload: T | NoValue,
  what: string,
): payload is T {
  if (kind === "continuous" && typeof payload === "boolean") {
    throw new TypeError(`${what} is a boolean state: give risingEdge of it, or filter of an event`);
  }
  return kind !== undefined && kind !== "initial" && payload !== NoValue;
}

/** Throws unless `condition` is a Value that can stay true, which an event cannot. */
export function checkCondition(condition: unknown, what: string): void {
  checkValue(condition, what);
  if (!isEvent(nodeOf(condition as Value))) return;
  throw new TypeError(
    `${what} must be a state, but is an event: ` +
      `make a state of it with hold, latch or makePersistent.`,
  );
}
