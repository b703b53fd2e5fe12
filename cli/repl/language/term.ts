/**
 * A live expression under construction. Its operations gather into one Term, which becomes one
 * `formula` where the expression ends. So a branch that is not taken is not evaluated, just as in
 * JavaScript.
 */

import { Value } from "../../../mod.ts";
import { isEvent } from "../../../src/value/node.ts";
import { isPlainObject } from "../../../src/value/shape.ts";
import { nodeOf } from "../../../src/value/value.ts";
import type { Statement } from "./statement.ts";
import type { Syntax } from "./syntax.ts";

/** Plain code passes big arrays around, and must not pay for a search of each. */
const SEARCH_BUDGET = 256;

/** An operation with a Value among its operands, or among theirs. */
export class Term {
  constructor(
    readonly statement: Statement,
    readonly node: Syntax,
    /** What each operand gave: a constant, a Value or a further Term. */
    readonly operands: ReadonlyMap<Syntax, unknown>,
    /** Called if the expression ends here, with what it was made into. */
    readonly onEnd: (as: "formula" | "operator") => void,
  ) {}
}

/** Whether `x` is a Value that is an event. */
export function isEventValue(x: unknown): x is Value {
  return x instanceof Value && isEvent(nodeOf(x));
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
