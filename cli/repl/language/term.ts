/**
 * A live expression under construction. Its operators gather into one Term, which becomes one
 * `computed` where the expression ends. So a branch that is not taken is not evaluated, just as in
 * JavaScript. save/prelude.ts has the same rules for saved scripts.
 */

import { computed, instantaneousFn, NoValue, scope, stateful, Value } from "../../../mod.ts";
import type { Handle } from "../../../mod.ts";
import { notesOf } from "../../../src/value/node.ts";
import { isPlainObject } from "../../../src/value/shape.ts";
import { nodeOf } from "../../../src/value/value.ts";
import { isEvent, markEvent } from "./events.ts";
import { currentBuilder, currentRead, type Read } from "./mode.ts";
import { locate, type Place } from "./place.ts";
import { untilOverrun } from "./time_limit.ts";

/** Plain code passes big arrays around, and must not pay for a search of each. */
const SEARCH_BUDGET = 256;

/** Never has a content, so reading it stops a formula. */
const NOTHING = new Value();

/** An operation with a Value among its operands, or among theirs. */
export class Term {
  constructor(
    readonly place: Place,
    readonly operands: readonly unknown[],
    readonly evaluate: (read: Read) => unknown,
    /** Called if the expression ends here. */
    readonly onEnd: () => void,
  ) {}
}

/** An array or object with Values in it, as an operand. */
export class Holder {
  constructor(readonly structure: object, readonly events: readonly Value[]) {}
}

/** Whether an operand changes over time. */
export function isLive(x: unknown): x is Value | Term {
  return typeof x === "object" && (x instanceof Value || x instanceof Term);
}

function isStructure(x: unknown): x is Record<string, unknown> {
  return Array.isArray(x) || isPlainObject(x);
}

/** Whether `x` is an array or plain object with a Value among its first few hundred members. */
export function holdsValues(x: unknown): x is object {
  if (!isStructure(x)) return false;
  const found = [x];
  let budget = SEARCH_BUDGET;
  for (const structure of found) {
    // By descriptor, so that no getter runs.
    const members = Array.isArray(structure) ? structure.slice(0, budget) : Object.keys(structure)
      .slice(0, budget).map((key) => Object.getOwnPropertyDescriptor(structure, key)!.value);
    for (const member of members) {
      if (member instanceof Value) return true;
      if (isStructure(member)) found.push(member);
    }
    if ((budget -= members.length) <= 0) break;
  }
  return false;
}

/** Reads an operand of arithmetic, ordering or member access, for which null is missing too. */
export function need(read: Read, operand: unknown): unknown {
  const content = read(operand);
  return content === null ? read(NoValue) : content;
}

function contentsOf(read: Read, x: unknown): unknown {
  if (!holdsValues(x)) return x instanceof Value ? read(x) : x;
  if (Array.isArray(x)) return x.map((member) => contentsOf(read, member));
  return Object.fromEntries(Object.entries(x).map(([key, each]) => [key, contentsOf(read, each)]));
}

function readerFor(get: (value: Value) => unknown): Read {
  return function read(operand): unknown {
    if (operand instanceof Holder) return contentsOf(read, operand.structure);
    if (operand instanceof Term) {
      try {
        operand = operand.evaluate(read);
      } catch (thrown) {
        throw locate(thrown, (operand as Term).place);
      }
    }
    return operand instanceof Value ? get(operand) : operand === NoValue ? get(NOTHING) : operand;
  };
}

/** The operands at the ends of a term's branches. */
function leavesOf(x: unknown): unknown[] {
  if (x instanceof Term) return x.operands.flatMap(leavesOf);
  return x instanceof Holder ? [x.structure, ...x.events] : [x];
}

/** The events that an operand depends on. */
export function eventsOf(operand: unknown): Value[] {
  return [...new Set(leavesOf(operand).filter(isEvent))];
}

function formulaOf(term: Term): Value {
  const events = eventsOf(term);
  const trigger = events.length > 0 ? instantaneousFn(() => true)(...events as []) : undefined;
  // The Values that the user's functions make along the way last for one run.
  let made: Handle | undefined;
  const guarded = untilOverrun();
  const value = computed((get) => {
    if (trigger) get(trigger);
    const read = readerFor(get);
    made?.dispose();
    let thrown: [unknown] | undefined;
    const run = made = scope(() => {
      try {
        return guarded(() => read(term));
      } catch (caught) {
        // Not through the scope, which would dispose of a Value that the formula now waits on.
        thrown = [caught];
      }
    });
    if (thrown) throw thrown[0];
    return run.result;
  });
  notesOf(nodeOf(value)).cleanups = [() => made?.dispose()];
  if (trigger) markEvent(value);
  return value;
}

function made(key: readonly unknown[], place: Place, body: () => Value): Value {
  return currentBuilder()?.make(key, place, body) ?? body();
}

/** Ends a live expression as a Value. */
export function valueOf(x: Value | Term): Value {
  if (x instanceof Value) return x;
  x.onEnd();
  const { source, start, end } = x.place;
  return made([source.text, start, end, ...leavesOf(x)], x.place, () => formulaOf(x));
}

/** Ends any expression. A Term becomes a Value or, inside a formula, its content. */
export function end(x: unknown): unknown {
  if (!(x instanceof Term)) return x;
  const read = currentRead();
  return read ? read(x) : valueOf(x);
}

/**
 * The left of `??`, with null for NoValue. An expression over events fires null when one of them
 * leaves it without a result. Unlike replaceNoValue, this keeps no payload.
 */
export function orNull(left: Value | Term, place: Place): Value {
  const source = valueOf(left);
  const events = eventsOf(left);
  const filled = made([orNull, source], place, () =>
    stateful([source, ...events], (node) => {
      const content = node.read(source);
      node.emit(node.changeOf(source) ?? "instantaneous", content === NoValue ? null : content);
    }));
  if (events.length > 0) markEvent(filled);
  return filled;
}
