import { stateful } from "../value/stateful.ts";
import { isTruthy } from "../value/truthy.ts";
import { checkValue, type Value } from "../value/value.ts";
import { isMissing } from "../operators/contents/refusal.ts";

function edge(condition: Value, towards: boolean): Value<boolean> {
  /** The latest known reading. */
  let level: boolean | undefined;
  return stateful([condition], (node) => {
    if (node.changeOf(condition) === "initial") level = undefined;
    const content = node.read(condition);
    if (isMissing(content)) return;
    const before = level;
    level = isTruthy(content);
    if (level === towards && before === !towards) node.fire(towards);
  });
}

/**
 * An event that fires `true` when `condition` turns from false to true, as `bool` judges them. Only
 * known readings are compared: the first one, a retained value at start-up, and a sensor that comes
 * back from `NoValue` or `null` as it left are not edges.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { NoValue, risingEdge, scan, Value } from "qth-yarp";
 *
 * const open = new Value(false);
 * const openings = scan(risingEdge(open), (count) => count + 1, 0);
 * open.value = true;
 * open.value = NoValue;
 * open.value = true;
 * assert.equal(openings.value, 1);
 * ```
 *
 * @param condition The Value to watch.
 * @throws {TypeError} If `condition` is not a Value.
 */
export function risingEdge(condition: Value): Value<boolean> {
  checkValue(condition, "risingEdge");
  return edge(condition, true);
}

/**
 * Like {@linkcode risingEdge}, for a turn from true to false. It fires `false`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fallingEdge, makePersistent, Value } from "qth-yarp";
 *
 * const watts = new Value(2000);
 * const finished = makePersistent(fallingEdge(watts.gt(5)), "still running");
 * watts.value = 1;
 * assert.equal(finished.value, false);
 * ```
 *
 * @param condition The Value to watch.
 * @throws {TypeError} If `condition` is not a Value.
 */
export function fallingEdge(condition: Value): Value<boolean> {
  checkValue(condition, "fallingEdge");
  return edge(condition, false);
}
