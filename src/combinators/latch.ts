import { isActive } from "../value/condition.ts";
import { stateful } from "../value/stateful.ts";
import { checkValue, type Value } from "../value/value.ts";

const SET = "The set of latch";
const RESET = "The reset of latch";

/**
 * False at first, and true from `set` until `reset`, which wins a tie. Each is an event, which acts
 * when it fires, or a condition, which acts while it is true. It notifies only when it changes.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { latch, Value } from "qth-yarp";
 *
 * const wet = new Value(false);
 * const acknowledged = new Value<null>();
 * const leakAlarm = latch(wet, acknowledged);
 * wet.value = true;
 * wet.value = false;
 * assert.equal(leakAlarm.value, true);
 * acknowledged.setInstantaneousValue(null);
 * assert.equal(leakAlarm.value, false);
 * ```
 *
 * @param set What turns it true. A condition that outlasts a reset event does so at its next report.
 * @param reset What turns it false.
 * @throws {TypeError} If either is not a Value.
 */
export function latch(set: Value<unknown>, reset: Value<unknown>): Value<boolean> {
  checkValue(set, SET);
  checkValue(reset, RESET);
  const memory = { isSet: false };
  return stateful<boolean>([set, reset], (node) => {
    const startsAfresh = node.changeOf(set) === "initial" || node.changeOf(reset) === "initial";
    const wasSet = memory.isSet && !startsAfresh;
    const next = !isActive(node, reset, RESET) && (wasSet || isActive(node, set, SET));
    if (startsAfresh || next !== memory.isSet) node.set(memory.isSet = next);
  }, { name: "latch", memory });
}
