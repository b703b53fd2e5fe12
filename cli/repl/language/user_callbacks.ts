/** The functions that the user hands to the API. They work on contents, as in a script. */

import { Value } from "../../../mod.ts";
import { isLifted } from "../../../src/value/fn.ts";
import { runAs } from "./mode.ts";
import { takesNull } from "./operators.ts";
import { type AnyFunction, apiNames } from "./receivers.ts";
import type { Sites } from "./sites.ts";
import { bare, descendants, isFunction, type Syntax } from "./syntax.ts";
import { untilOverrun } from "./time_limit.ts";

const callbacks = new WeakMap<object, AnyFunction>();

/** Wraps a function that the library will call. The same function always gets the same wrapper. */
export function asCallback<T>(f: T): T {
  if (typeof f !== "function" || apiNames.has(f) || isLifted(f)) return f;
  if (!callbacks.has(f)) {
    const run = untilOverrun();
    callbacks.set(f, function (...args) {
      return run(() => runAs("callback", () => f.apply(this, args)));
    });
  }
  return callbacks.get(f) as T;
}

/** The operands of a node that must be contents. */
function contentOperands(node: Syntax): Syntax[] {
  switch (node.type) {
    case "BinaryExpression": {
      const sides = [node.left, node.right];
      const hasConstant = sides.some((each) => each.type === "Literal" && each.value !== null);
      return hasConstant || !takesNull(node.operator) ? sides : [];
    }
    case "UnaryExpression":
      return /^[-+~!]$/.test(node.operator) ? [node.argument] : [];
    case "LogicalExpression":
      return [node.left];
    case "ConditionalExpression":
    case "IfStatement":
      return [node.test];
    case "TemplateLiteral":
      return node.expressions;
    default:
      return [];
  }
}

/**
 * Refuses a callback, written among the arguments of the API's `name`, that computes with a named
 * Value. Left to run, it would fail only when its first event came, and that event would be lost.
 */
export function checkCallbacks(sites: Sites, name: string, args: readonly Syntax[]): void {
  const { free, assignsLater } = sites.statement;
  for (const callback of args.map(bare).filter(isFunction)) {
    const verdict = name === "filter" ? [callback.body] : [];
    const operands = [...verdict, ...[...descendants(callback)].flatMap(contentOperands)];
    for (const node of operands.map(bare)) {
      if (node.type !== "Identifier" || !free.has(node) || assignsLater.has(node.name)) continue;
      if (sites.lookUp(node.name) instanceof Value) throw sites.notInCallback(node);
    }
  }
}
