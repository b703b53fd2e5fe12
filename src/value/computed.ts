import * as engine from "./engine.ts";
import { derive, settle } from "./engine.ts";
import { checkFunction } from "./errors.ts";
import { holdIfUngated } from "./gate/admission.ts";
import { keeping } from "./memory.ts";
import { NoValue } from "./no_value.ts";
import * as graph from "./node.ts";
import { addInput, contentOf, dropInputs, type Edge, isEvent, type Node } from "./node.ts";
import { nodeOf, notAValue, type Value, wrap } from "./value.ts";

// Local constants, as in engine.ts.
const { LAZY, CHANGED, DISPOSED, DYNAMIC, EVENT, INITIAL, IS_EVENT, PENDING, SET } = graph;
const { assign, continuousKind } = engine;
const MISSING: NoValue = NoValue;

type GetFormula = (get: <T>(value: Value<T>) => T) => unknown;

/** Thrown by `get` to leave a formula early. One instance, since a stack trace would be wasted. */
const STOP = new Error("The formula stops here because an input is not available.");

/** Past this many formulas waiting inside each other's `get`, the next is restarted instead. */
const MAX_NESTING = 100;

/** One run of a formula. There is one for each depth of nesting, used again and again. */
class Evaluation {
  node: Node | undefined = undefined;
  /** The edge of the latest input read. */
  last: Edge | undefined = undefined;
  /** The kinds of change among the inputs read, and the two findings below. */
  found = 0;
  /** EVENT if the run is to see payloads, else 0. */
  sees = 0;
  /** The input that stopped it, by being `NoValue` or still pending. */
  stoppedBy: Node | undefined = undefined;
  /** The run for a formula that has to settle inside this one's `get`. */
  inner: Evaluation | undefined = undefined;
  constructor(readonly nesting: number) {}
}

/** The inputs differ from those of the run before. */
const REWIRED = 8;
/** It read the payload of a Value that has no content, and so it has none itself just now. */
const PURE_EVENT = 16;

/** Outside any formula, the current run is one without a node. */
const state = { current: new Evaluation(0) };

function stop(run: Evaluation, input: Node): never {
  run.stoppedBy ??= input;
  throw STOP;
}

/** Like a formula's `get`, except that it returns `NoValue` and lets the formula go on. */
export function track(value: Value<unknown>): unknown {
  const run = state.current;
  const node = run.node;
  if (node === undefined) throw new Error("get works only while its computed formula is running.");
  let input: Node;
  try {
    input = nodeOf(value);
  } catch {
    throw notAValue(value, "get");
  }
  const expected = run.last === undefined ? node.inputs : run.last.nextInput;
  const { flags, content } = input;
  // Nearly every read is of the same input as last time, settled, with plain content.
  if (
    expected === undefined || expected.source !== input || flags & (PENDING | EVENT | LAZY) ||
    content === MISSING
  ) {
    return trackWithCare(run, node, input, expected);
  }
  run.last = expected;
  run.found |= flags & CHANGED;
  return content;
}

function get<T>(value: Value<T>): T {
  const content = track(value);
  return (content === MISSING ? stop(state.current, nodeOf(value)) : content) as T;
}

function trackWithCare(
  run: Evaluation,
  node: Node,
  input: Node,
  expected: Edge | undefined,
): unknown {
  if (input.flags & PENDING) {
    if (run.nesting >= MAX_NESTING && node.flags & PENDING) stop(run, input);
    if (!settle(input)) throw new Error("The formula is in a cycle: it depends on its own result");
  }
  if (expected?.source === input) {
    run.last = expected;
  } else if (!(node.flags & DISPOSED)) {
    dropInputs(node, run.last);
    run.last = addInput(node, run.last, input);
    run.found |= REWIRED;
  }
  run.found |= input.flags & CHANGED;
  const fired = input.flags & run.sees;
  if (fired && input.content === MISSING) run.found |= PURE_EVENT;
  if (!(node.flags & IS_EVENT) && isEvent(input)) node.flags |= IS_EVENT;
  return fired ? input.payload : contentOf(input);
}

function evaluate(node: Node, run: Evaluation, sees: number): unknown {
  const outer = state.current;
  state.current = run;
  run.node = node;
  run.stoppedBy = undefined;
  run.found = 0;
  run.sees = sees;
  try {
    const result = (node.state as GetFormula)(get);
    return run.stoppedBy === undefined ? result : MISSING;
  } catch (thrown) {
    if (run.stoppedBy === undefined) throw thrown;
    return MISSING;
  } finally {
    const unread = run.last === undefined ? node.inputs : run.last.nextInput;
    if (unread !== undefined && !(node.flags & DISPOSED)) {
      dropInputs(node, run.last);
      run.found |= REWIRED;
    }
    state.current = outer;
    run.node = run.last = undefined;
  }
}

function keep(node: Node, { found }: Evaluation, result: unknown): void {
  // A formula that has read an event has no content, even in a run that stops short of the event.
  if (node.flags & IS_EVENT) result = MISSING;
  if (result === MISSING && node.content === MISSING) return;
  assign(node, continuousKind(found), result);
}

function update(node: Node, causes: number): Node | void {
  const run = state.current.inner ??= new Evaluation(state.current.nesting + 1);
  const result = evaluate(node, run, causes === 0 ? 0 : EVENT);
  if (run.stoppedBy && run.stoppedBy.flags & PENDING) return run.stoppedBy;
  if (!(run.found & run.sees)) return keep(node, run, result);
  if (run.found & REWIRED && holdIfUngated(node)) return;

  if (run.found & PURE_EVENT) {
    if (node.content !== MISSING) assign(node, SET, MISSING);
  } else if (run.found !== EVENT) {
    // The Value that fired has a content too, and so has this formula: it takes a run of its own.
    const content = evaluate(node, run, 0);
    if (run.stoppedBy && run.stoppedBy.flags & PENDING) return run.stoppedBy;
    if (run.found & (SET | INITIAL)) keep(node, run, content);
  }
  if (result !== MISSING) assign(node, EVENT, result);
}

update.kind = "computed";

/**
 * A Value of a formula written in plain JavaScript. It depends on whichever Values its last run read
 * with `get`. If one of them is `NoValue`, the formula stops there and the result is `NoValue`. A
 * formula that has read an event is an event from then on, and fires only when one that it reads does.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { computed, Value } from "qth-yarp";
 *
 * const celsius = new Value(16);
 * const windowOpen = new Value(false);
 * const heat = computed((get) => get(celsius) < 18 && !get(windowOpen));
 * assert.equal(heat.value, true);
 * windowOpen.value = true;
 * assert.equal(heat.value, false);
 * ```
 *
 * @param formula Runs now and after each change of what it read. It must be synchronous.
 * @throws {TypeError} If `formula` is not a function.
 */
export function computed<T>(formula: (get: <U>(value: Value<U>) => U) => T | NoValue): Value<T> {
  checkFunction(formula, "computed");
  const node = derive([], update, formula, DYNAMIC);
  keeping.keeper?.adopt(node);
  return wrap(node);
}
