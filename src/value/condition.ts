/** How the Values that take a condition or a trigger read it. */

import { report } from "./errors.ts";
import { Fault } from "./fault.ts";
import { isCallOverEvent } from "./fn.ts";
import { isUnknown, NoValue } from "./no_value.ts";
import { isEvent, kindOf, type Node } from "./node.ts";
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

/** The formulas that are events when they read one. */
const FORMULAS = ["map", "computed", "formula"];

/** The operators that pick out one payload, where others measure a level. */
export const MATCHERS: readonly string[] = ["eq", "ne", "is", "isNot", "contains"];

const reportedMatchers = new WeakSet<Node>();

/** Says, once, that a match of an earlier event is acting as a condition that is still true. */
function reportOldMatch(trigger: Node, what: string): void {
  const kind = kindOf(trigger);
  if (!MATCHERS.includes(kind) || !isCallOverEvent(trigger) || reportedMatchers.has(trigger)) {
    return;
  }
  reportedMatchers.add(trigger);
  const text = `${what} is still true from an earlier event, because ${kind} over an event keeps ` +
    `its last result. To act once for each that matches, write filter(event, (payload) => ` +
    `payload === …). For a state that is sent unretained, read it with getProperty or getField.`;
  report(new Fault("event-as-state", text));
}

/**
 * Whether `trigger` is a true condition, or an event that fired in this run. An event's payload does
 * not matter, except that a formula which tests an event, and answers no, has not fired.
 */
export function isActive(
  node: StatefulNode<unknown>,
  trigger: Value<unknown>,
  what: string,
): boolean {
  const [kind, content] = [node.changeOf(trigger), node.read(trigger)];
  if (kind === "instantaneous") {
    return (content !== false && content !== undefined) ||
      !FORMULAS.includes(kindOf(nodeOf(trigger)));
  }
  if (!holds(content, what)) return false;
  if (kind === undefined) reportOldMatch(nodeOf(trigger), what);
  return true;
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
