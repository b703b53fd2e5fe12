/** How the Values that take a condition or a trigger read it. */

import { isUnknown } from "./no_value.ts";
import { isEvent } from "./node.ts";
import { quote } from "./printable.ts";
import type { StatefulNode } from "./stateful.ts";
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

/** Throws unless `condition` is a Value that can stay true, which an event cannot. */
export function checkCondition(condition: unknown, what: string): void {
  checkValue(condition, what);
  if (!isEvent(nodeOf(condition as Value))) return;
  throw new TypeError(
    `${what} must be a state, but is an event: ` +
      `make a state of it with hold, latch or makePersistent.`,
  );
}
