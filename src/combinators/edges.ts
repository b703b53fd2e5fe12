import { holds, MATCHERS } from "../value/condition.ts";
import { report } from "../value/errors.ts";
import type { EventValue } from "../value/event_value.ts";
import { Fault } from "../value/fault.ts";
import { describe } from "../value/faults.ts";
import { isCallOverEvent } from "../value/fn.ts";
import { isUnknown } from "../value/no_value.ts";
import { inputsOf, isEvent, kindOf, type Node, REMEMBERS, SET } from "../value/node.ts";
import { stateful } from "../value/stateful.ts";
import { checkValue, nodeOf, type Value } from "../value/value.ts";

/** The name of an operator in `condition` that has just matched the payload of an event. */
function matcherOfEvent(condition: Node): string | undefined {
  const found = new Map([[condition, undefined as string | undefined]]);
  for (const [node, below] of found) {
    if (node.flags & REMEMBERS || !(node.flags & SET) || isEvent(node)) continue;
    const matcher = MATCHERS.includes(kindOf(node)) ? kindOf(node) : below;
    if (matcher && isCallOverEvent(node)) return matcher;
    for (const input of inputsOf(node)) found.set(input, matcher);
  }
}

function edge(name: string, condition: Value, towards: boolean): Value<boolean> {
  checkValue(condition, name);
  // `level` is the latest known reading.
  const memory = { level: undefined as boolean | undefined };
  let hasLooked = false;

  /** Says so if a match of an event went unanswered, as each does that follows another. */
  function explainSilence(): void {
    hasLooked = true;
    const matcher = matcherOfEvent(nodeOf(condition));
    if (matcher === undefined) return;
    const text = `${name} misses events here, because ${matcher} over an event keeps its last ` +
      `result. For each event that matches, write filter(event, (payload) => payload === …). ` +
      `For a state that is sent unretained, read it with getProperty or getField`;
    report(new Fault("event-as-state", `${text} (in ${describe(nodeOf(result))}).`));
  }

  const result: Value<boolean> = stateful([condition], (node) => {
    const kind = node.changeOf(condition);
    if (kind === "initial") memory.level = undefined;
    const content = node.read(condition);
    if (isUnknown(content)) return;
    const before = memory.level;
    memory.level = holds(content, `The condition of ${name}`);
    if (memory.level !== towards) return;
    if (before === !towards) node.fire(towards);
    else if (kind === "continuous" && !hasLooked) explainSilence();
  }, { name, event: true, memory });
  return result;
}

/**
 * An event that fires `true` when `condition` turns from false to true, as `bool` judges them. Only
 * known readings are compared: the first one, a retained value at start-up, and a sensor that comes
 * back from `NoValue`, `null` or `NaN` as it left are not edges.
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
export function risingEdge(condition: Value): EventValue<boolean> {
  return edge("risingEdge", condition, true);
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
export function fallingEdge(condition: Value): EventValue<boolean> {
  return edge("fallingEdge", condition, false);
}
