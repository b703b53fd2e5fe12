import { assign, continuousKind, derive, settle } from "./engine.ts";
import { checkFunction } from "./errors.ts";
import { NoValue } from "./no_value.ts";
import {
  addInput,
  CHANGED,
  contentOf,
  DISPOSED,
  dropInputs,
  DYNAMIC,
  EVENT,
  INITIAL,
  type Link,
  type Node,
  PENDING,
  SET,
} from "./node.ts";
import { checkValue, nodeOf, Value, wrap } from "./value.ts";

type Formula = (get: <T>(value: Value<T>) => T) => unknown;

/** Thrown by `get` to leave a formula early. One instance, since a stack trace would be wasted. */
const STOP = new Error("The formula stops here because an input is not available.");

/** Past this many formulas waiting inside each other's `get`, the next is restarted instead. */
const MAX_NESTING = 100;

/** One run of a formula. */
class Run {
  /** The link of the latest input read. */
  last: Link | undefined = undefined;
  /** The kinds of change among the inputs read. */
  causes = 0;
  /** Whether the inputs differ from those of the run before. */
  rewired = false;
  /** Whether it read the payload of an event that has no content, and so has none itself. */
  readPureEvent = false;
  /** The input that stopped it, by being `NoValue` or still pending. */
  stoppedBy: Node | undefined = undefined;
  result: unknown = NoValue;
  constructor(readonly node: Node, readonly seesEvents: boolean, readonly nesting: number) {}
}

const state = { current: undefined as Run | undefined };

function stop(run: Run, input: Node): never {
  run.stoppedBy ??= input;
  throw STOP;
}

function get<T>(value: Value<T>): T {
  const run = state.current;
  if (run === undefined) throw new Error("get works only while its computed formula is running.");
  if (!(value instanceof Value)) checkValue(value, "get");
  const input = nodeOf(value);
  if (input.flags & PENDING) {
    if (run.nesting >= MAX_NESTING && run.node.flags & PENDING) stop(run, input);
    if (!settle(input)) throw new Error("The formula is in a cycle: it depends on its own result");
  }

  const expected = run.last === undefined ? run.node.inputs : run.last.nextInput;
  if (expected !== undefined && expected.source === input) {
    run.last = expected;
  } else if (!(run.node.flags & DISPOSED)) {
    dropInputs(run.node, run.last);
    run.last = addInput(run.node, run.last, input);
    run.rewired = true;
  }

  run.causes |= input.flags & CHANGED;
  let content: unknown;
  if (input.flags & EVENT && run.seesEvents) {
    content = input.payload;
    if (input.content === NoValue) run.readPureEvent = true;
  } else {
    content = contentOf(input);
  }
  if (content === NoValue) stop(run, input);
  return content as T;
}

function evaluate(node: Node, seesEvents: boolean): Run {
  const outer = state.current;
  const run = state.current = new Run(node, seesEvents, outer ? outer.nesting + 1 : 0);
  try {
    const result = (node.state as Formula)(get);
    if (run.stoppedBy === undefined) run.result = result;
  } catch (thrown) {
    if (run.stoppedBy === undefined) throw thrown;
  } finally {
    state.current = outer;
    const unread = run.last === undefined ? node.inputs : run.last.nextInput;
    if (unread !== undefined && !(node.flags & DISPOSED)) {
      dropInputs(node, run.last);
      run.rewired = true;
    }
  }
  return run;
}

function keep(node: Node, { result, stoppedBy, causes }: Run): void {
  // Still waiting for the same missing input, usually an event: there is nothing to tell.
  if (stoppedBy && node.content === NoValue && !(stoppedBy.flags & (SET | INITIAL))) return;
  assign(node, continuousKind(causes), result);
}

function update(node: Node, causes: number): Node | void {
  const run = evaluate(node, causes !== 0);
  if (run.stoppedBy && run.stoppedBy.flags & PENDING) return run.stoppedBy;
  if (causes === 0 || !(run.causes & EVENT)) return keep(node, run);

  if (run.readPureEvent) {
    if (node.content !== NoValue) assign(node, SET, NoValue);
  } else if (run.rewired || run.causes !== EVENT) {
    // The Value that fired has a content too, and so has this formula: it takes a run of its own.
    const kept = evaluate(node, false);
    if (kept.stoppedBy && kept.stoppedBy.flags & PENDING) return kept.stoppedBy;
    if (kept.causes & (SET | INITIAL)) keep(node, kept);
  }
  if (run.result !== NoValue) assign(node, EVENT, run.result);
}

/**
 * A Value of a formula written in plain JavaScript. It depends on whichever Values its last run read
 * with `get`. If one of them is `NoValue`, the formula stops there and the result is `NoValue`. A
 * formula that reads an event is an event, and fires only when that one does.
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
  return wrap(derive([], update, formula, DYNAMIC));
}
