/**
 * `c + 273.15` is what a script writes as `c.add(273.15)`, and is saved so. The REPL builds that very
 * operator for it, so that the script sends the same messages even where the two would differ in a
 * corner, as in how often they repeat a NoValue.
 */

import { NoValue, Value } from "../../../mod.ts";
import { nodeOf } from "../../../src/value/value.ts";
import { core, isFunction, type Syntax } from "./syntax.ts";
import { isEventValue, type Term } from "./term.ts";

/** The operators that mean the same in JavaScript and Python. `*` would repeat a text. */
const WITH_NUMBER: Readonly<Record<string, string>> = {
  ...{ "+": "add", "-": "sub", "/": "truediv" },
  ...{ "<": "lt", "<=": "le", ">": "gt", ">=": "ge" },
};
const WITH_TEXT: Readonly<Record<string, string>> = { "===": "eq", "!==": "ne" };

/** The method for an operation whose right operand is a literal that suits one. */
export function methodFor(node: Syntax): string | undefined {
  if (node.type !== "BinaryExpression") return undefined;
  const right = core(node.right);
  if (right.type !== "Literal") return undefined;
  if (typeof right.value === "string") return WITH_TEXT[node.operator];
  const dividesByZero = node.operator === "/" && right.value === 0;
  return Number.isFinite(right.value) && !dividesByZero ? WITH_NUMBER[node.operator] : undefined;
}

/** Whether a Value is a state that holds a `type`, or a topic's that has not been heard yet. */
function isStateOf(value: unknown, type: string): value is Value {
  if (!(value instanceof Value) || isEventValue(value)) return false;
  const { update, notes } = nodeOf(value);
  // A formula may give any type, whatever it gives now.
  if (notes?.kind === "formula") return false;
  const isTopic = notes?.reads !== undefined;
  // A `new Value()` may yet be fired, and an operator would keep that event's payload.
  if (!isTopic && update === undefined) return false;
  const content = value.value;
  const held: string = typeof content;
  return held === type || (isTopic && (content === NoValue || content === null));
}

/** The function that builds a Term as one of the library's operators, if it is that simple. */
export function simpleOperator({ statement, node, operands }: Term): (() => Value) | undefined {
  const method = methodFor(node);
  if (method === undefined || node.type !== "BinaryExpression") return undefined;
  const [left, right] = [node.left, node.right].map((side) => operands.get(core(side)));
  // A function's next call may have other operands, and its text is saved only once.
  const isAround = (each: Syntax): boolean =>
    isFunction(each) && each.start <= node.start && each.end >= node.end;
  if (!isStateOf(left, typeof right) || statement.nodes.some(isAround)) return undefined;
  return () => left[method as "eq"](right);
}
