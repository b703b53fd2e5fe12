import * as engine from "./engine.ts";
import { derive } from "./engine.ts";
import { checkFunction } from "./errors.ts";
import { keeping } from "./memory.ts";
import { NoValue } from "./no_value.ts";
import * as graph from "./node.ts";
import { contentOf, deliveredBy, inputsOf, isEvent, type Node } from "./node.ts";
import { fillEach, type Live, shapeOf } from "./shape.ts";
import { type Value, wrap } from "./value.ts";

// Local constants, as in engine.ts.
const { EVENT, IS_EVENT, LAZY, SET } = graph;
const { assign, continuousKind } = engine;

/** A function that takes Values, or constants, where the wrapped function takes contents. */
export type Lifted<Args extends unknown[], R> = (
  ...args: { [K in keyof Args]: Live<Args[K]> }
) => Value<Exclude<R, NoValue>>;

/** How a call's result is delivered. `"event-or-silent"` does not fire a result of `NoValue`. */
export type Delivery = "continuous" | "event" | "event-or-silent";

const lifted = new WeakSet<object>();

/** Whether `f` came from {@linkcode fn} or {@linkcode instantaneousFn}, and so expects Values. */
export function isLifted(f: object): boolean {
  return lifted.has(f);
}

interface LiveCall {
  /** The operator's name, or `fn`. */
  readonly name: string;
  readonly f: (...contents: never[]) => unknown;
  /** Members of a template. */
  readonly args: readonly unknown[];
  readonly delivery: Delivery;
}

function update(node: Node, causes: number): void {
  const { f, args, delivery } = node.state as LiveCall;
  if (delivery !== "continuous" && !(causes & (SET | EVENT))) return;
  const read = causes & EVENT ? deliveredBy : contentOf;
  const result = f(...fillEach(args, read) as never[]);
  if (delivery === "continuous") assign(node, continuousKind(causes), result);
  else if (delivery === "event" || result !== NoValue) assign(node, EVENT, result);
}

/** The commonest call by far: continuous, of a Value and then a Value or a constant, as `a.lt(18)`. */
function updatePair(node: Node, causes: number): void {
  const { f, args } = node.state as LiveCall;
  const { source: first, nextInput } = node.inputs!;
  const second = nextInput?.source;
  if ((first.flags | (second?.flags ?? 0)) & (EVENT | LAZY)) return update(node, causes);
  const other = second === undefined ? args[1] : second.content;
  assign(node, continuousKind(causes), f(first.content as never, other as never));
}

update.kind = updatePair.kind = (state: unknown): string => (state as LiveCall).name;

/** A Value of `f` called on the contents of `args`. */
export function liveCall<R>(
  f: (...contents: never[]) => unknown,
  args: readonly unknown[],
  delivery: Delivery,
  name = "fn",
): Value<R> {
  const { nodes, template } = shapeOf(args);
  const call: LiveCall = { name, f, args: template.members, delivery };
  const isPair = delivery === "continuous" && args.length === 2 && nodes.length > 0 &&
    call.args[0] === nodes[0] && (nodes.length === 1 || call.args[1] === nodes[1]);
  const node = derive(
    nodes,
    isPair ? updatePair : update,
    call,
    delivery === "continuous" ? 0 : IS_EVENT,
  );
  // Over an event, its content is the only trace of the last payload.
  if (delivery === "continuous") keeping.keeper?.adopt(node);
  return wrap(node);
}

/** If the node is a call of an operator, as opposed to a function of the user's: its operands. */
export function operandsOf({ update: own, state }: Node): readonly unknown[] | undefined {
  const call = state as LiveCall;
  return own?.kind === update.kind && call.name !== "fn" ? call.args : undefined;
}

/** Whether the node is a continuous call of `fn` or an operator. */
export function isContinuousCall(node: Node): boolean {
  return node.update?.kind === update.kind && !(node.flags & IS_EVENT);
}

/** Whether the node is a continuous call, one of whose operands is an event. */
export function isCallOverEvent(node: Node): boolean {
  return isContinuousCall(node) && inputsOf(node).some(isEvent);
}

function lift<Args extends unknown[], R>(
  f: (...args: Args) => R,
  delivery: Delivery,
): Lifted<Args, R> {
  const wrapper: Lifted<Args, R> = (...args) => liveCall(f as () => R, args, delivery);
  lifted.add(wrapper);
  return wrapper;
}

/**
 * Turns a function of contents into a function of Values. Its result is continuous, even over an
 * event: `f` runs at once and after each change of an argument. Values inside arrays and plain
 * objects are unwrapped too. Unlike `map` and `computed`, `f` is handed `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { fn, Value } from "qth-yarp";
 *
 * const clamp = fn((x: number, most: number) => Math.min(x, most));
 * const wanted = new Value(18);
 * const target = clamp(wanted, 25);
 * wanted.value = 40;
 * assert.equal(target.value, 25);
 * ```
 *
 * @param f The function to wrap.
 * @throws {TypeError} If `f` is not a function.
 */
export function fn<Args extends unknown[], R>(f: (...args: Args) => R): Lifted<Args, R> {
  checkFunction(f, "fn");
  return lift(f, "continuous");
}

/**
 * Like {@linkcode fn}, but `f` runs only when an argument changes, and its result is an event.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { instantaneousFn, Value } from "qth-yarp";
 *
 * const mode = new Value("home");
 * const said: unknown[] = [];
 * instantaneousFn((m: string) => `Now ${m}`)(mode).onValueChanged((text) => said.push(text));
 * mode.value = "away";
 * assert.deepEqual(said, ["Now away"]);
 * ```
 *
 * @param f The function to wrap.
 * @throws {TypeError} If `f` is not a function.
 */
export function instantaneousFn<Args extends unknown[], R>(
  f: (...args: Args) => R,
): Lifted<Args, R> {
  checkFunction(f, "instantaneousFn");
  return lift(f, "event");
}
