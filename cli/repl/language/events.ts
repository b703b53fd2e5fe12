/**
 * Knows which Values are events. Between firings an event looks just like a property that has not
 * arrived, yet `ev ?? 0` and `armed && ev` must stay silent where a property would give a content.
 */

import type { sun } from "../../../mod.ts";
import { NoValue } from "../../../src/value/no_value.ts";
import type { Node } from "../../../src/value/node.ts";
import { nodeOf, Value } from "../../../src/value/value.ts";

const MAKES_EVENTS =
  /^(watchEvents?|instantaneous.*|makeInstantaneous|cron|sample|risingEdge|fallingEdge)$/;
const KEEPS_KIND = /^(computed|filter|noRepeat|delay|rateLimit|debounce|merge)$/;

const events = new WeakSet<Node | object>();

/** How a node that the method `map` made is recomputed, by which any such node is known. */
const MAPS = nodeOf(new Value().map((content) => content)).update;

function fires(node: Node): boolean {
  while (!events.has(node) && node.update === MAPS && node.inputs) node = node.inputs.source;
  return events.has(node);
}

/** Whether `x` is a Value that is known to be an event. */
export function isEvent(x: unknown): x is Value {
  return x instanceof Value && fires(nodeOf(x));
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
  if (name === "sun") {
    const { dawn, sunrise, sunset, dusk } = result as ReturnType<typeof sun>;
    [dawn, sunrise, sunset, dusk].forEach(markEvent);
  }
  if (!(result instanceof Value)) return;
  if (events.has(f) || MAKES_EVENTS.test(name)) return markEvent(result);
  if (!KEEPS_KIND.test(name)) return;
  const inputs = inputsOf(result);
  if (name === "merge" ? inputs.every(fires) : inputs.some(fires)) markEvent(result);
}

/** An export of the API, made to tell of its events even when an imported module calls it. */
export function learning(name: string, exported: unknown): unknown {
  if (!MAKES_EVENTS.test(name) && !KEEPS_KIND.test(name) && name !== "sun") return exported;
  const f = exported as (...args: unknown[]) => unknown;
  return Object.defineProperty(
    (...args: unknown[]) => {
      const result = f(...args);
      learnFromCall(name, f, undefined, result);
      return result;
    },
    "name",
    { value: name },
  );
}
