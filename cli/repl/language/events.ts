/**
 * Knows which Values are events. Between firings an event looks just like a property that has not
 * arrived, yet `ev ?? 0` and `armed && ev` must stay silent where a property would give a content.
 */

import { NoValue } from "../../../src/value/no_value.ts";
import type { Node } from "../../../src/value/node.ts";
import { nodeOf, Value } from "../../../src/value/value.ts";

const MAKES_EVENTS =
  /^(watchEvents?|instantaneous.*|makeInstantaneous|cron|sample|risingEdge|fallingEdge)$/;
const KEEPS_KIND = /^(map|computed|filter|noRepeat|delay|rateLimit|debounce|merge)$/;

const events = new WeakSet<Node | object>();

/** Whether `x` is a Value that is known to be an event. */
export function isEvent(x: unknown): x is Value {
  return x instanceof Value && events.has(nodeOf(x));
}

/** Notes that a Value is an event. */
export function markEvent(value: Value): void {
  events.add(nodeOf(value));
}

function inputsOf(value: Value): Node[] {
  const inputs = [];
  for (let link = nodeOf(value).inputs; link; link = link.nextInput) inputs.push(link.source);
  return inputs;
}

/** Learns from a call of the API: of the function `f`, known as `name`, on `receiver`. */
export function learnFromCall(name: string, f: object, receiver: unknown, result: unknown): void {
  if (name === "instantaneousFn") events.add(result as object);
  if (name === "setInstantaneousValue" && receiver instanceof Value) {
    if (receiver.value === NoValue) markEvent(receiver);
  }
  if (!(result instanceof Value)) return;
  if (events.has(f) || MAKES_EVENTS.test(name)) return markEvent(result);
  // The builtin map(f, items) is continuous, unlike the method.
  if (!KEEPS_KIND.test(name) || (name === "map" && !(receiver instanceof Value))) return;
  const inputs = inputsOf(result);
  const known = (input: Node): boolean => events.has(input);
  if (name === "merge" ? inputs.every(known) : inputs.some(known)) markEvent(result);
}
