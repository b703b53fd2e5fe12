import { checkCondition, fired, holds } from "../value/condition.ts";
import type { EventValue } from "../value/event_value.ts";
import { isEvent, walk } from "../value/node.ts";
import { stateful } from "../value/stateful.ts";
import { checkValue, nodeOf, type Value } from "../value/value.ts";

const EVENT = "The event of when";
const CONDITION = "The condition of when";

/** A formula of an event fires with it, and so can serve as its condition. No other event can. */
function canFireTogether(event: Value<unknown>, condition: Value<unknown>): boolean {
  if (!isEvent(nodeOf(event))) return false;
  const sources = new Set(walk(nodeOf(event), "inputs"));
  return walk(nodeOf(condition), "inputs").some((source) => sources.has(source));
}

/**
 * The firings of `event` that come while `condition` is true. A change of the condition fires
 * nothing, and an unknown condition lets nothing through.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { between, sendEvent, testHarness, watchEvent, when } from "qth-yarp";
 *
 * await using home = testHarness({ start: "2026-01-01T21:30" });
 * sendEvent("hall/bell", when(watchEvent("porch/button"), between("07:00", "22:00")));
 * await home.sendEvent("porch/button", "in time");
 * await home.advance("1h");
 * await home.sendEvent("porch/button", "too late");
 * assert.deepEqual(home.published("hall/bell"), ["in time"]);
 * ```
 *
 * @param event The event to pass on. Each change of a reading counts as a firing. A boolean state
 * is reported, since its changes to false would count too: give its `risingEdge`.
 * @param condition A state.
 * @throws {TypeError} If either is not a Value, or `condition` is an unrelated event.
 */
export function when<T>(event: Value<T>, condition: Value<unknown>): EventValue<T> {
  checkValue(event, EVENT);
  checkValue(condition, CONDITION);
  if (!canFireTogether(event, condition)) checkCondition(condition, CONDITION);
  return stateful<T>([event, condition], (node) => {
    const payload = node.read(event);
    if (!fired(node.changeOf(event), payload, EVENT)) return;
    if (holds(node.read(condition), CONDITION)) node.fire(payload);
  }, { name: "when", event: true });
}
