/** Ends a live expression, by compiling its Term into the body of a `formula`. */

import { runInThisContext } from "node:vm";
import { formula, type FormulaReader, subformula, Value } from "../../../mod.ts";
import { COLLECTIONS, formulaText, type OperandKind } from "./formula_text.ts";
import { currentBuilder, inFormula, runAs } from "./mode.ts";
import { locate, placeOf, textAt, type TextPlace } from "./place.ts";
import { simpleOperator } from "./simple_operator.ts";
import type { Syntax, SyntaxOf } from "./syntax.ts";
import { holdsValues, isEventValue, Term } from "./term.ts";
import { untilOverrun } from "./time_limit.ts";

type FormulaBody = (reader: FormulaReader) => unknown;
type BodyMaker = (...parameters: unknown[]) => FormulaBody;

const MOST_MAKERS = 1000;

/** By their code. Expressions of one shape share it, so V8 optimises it once for all of them. */
const makers = new Map<string, BodyMaker>();

function makerOf(code: string): BodyMaker {
  if (!makers.has(code)) {
    if (makers.size === MOST_MAKERS) makers.clear();
    makers.set(code, runInThisContext(`"use strict"; ${code}`));
  }
  return makers.get(code)!;
}

/** What every operand gave, of a Term and of the Terms inside it. */
function operandsOf(term: Term, all = new Map<Syntax, unknown>()): Map<Syntax, unknown> {
  for (const [node, operand] of term.operands) {
    all.set(node, operand);
    if (operand instanceof Term) operandsOf(operand, all);
  }
  return all;
}

function kindOf(node: Syntax, operand: unknown): OperandKind {
  if (operand instanceof Value) return "Value";
  if (Number.isFinite(operand)) return "finite";
  if (typeof operand === "string") return "text";
  if (operand === Math && node.type === "Identifier" && node.name === "Math") return "Math";
  if (holdsValues(operand)) return "holder";
  const made = node.type === "NewExpression" && node.callee.type === "Identifier" &&
    Reflect.get(globalThis, node.callee.name);
  return COLLECTIONS.has(made) && operand instanceof made ? "collection" : "other";
}

function placeAt({ statement }: Term, { start, end }: Syntax): TextPlace {
  return { source: statement.source, start, end };
}

function bodyOf(term: Term, operands: ReadonlyMap<Syntax, unknown>): FormulaBody {
  const guarded = untilOverrun();

  /** Runs a call under the time limit, and words its failure by the user's text. */
  function call(node: SyntaxOf<"CallExpression">, body: () => unknown): unknown {
    try {
      return guarded(() => runAs("formula", body));
    } catch (thrown) {
      const namesOurCode = thrown instanceof TypeError && !placeOf(thrown) &&
        /^((get|need)\(\.\.\.\)|\$\d).* is not a function$/.test(thrown.message);
      if (!namesOurCode) throw locate(thrown, placeAt(term, node));
      const callee = placeAt(term, node.callee);
      throw locate(new TypeError(`${textAt(callee)} is not a function`), callee);
    }
  }

  const parameters: unknown[] = [];
  const name = (x: unknown): string => `$${parameters.push(x) - 1}`;
  const text = formulaText(term.node, {
    isOperation: (node) => operands.get(node) instanceof Term,
    kindOf: (node) => kindOf(node, operands.get(node)),
    once: (node) => name(operands.get(node)),
    call: (node, code) => `${name(call)}(${name(node)}, () => ${code})`,
  });
  const located = name((thrown: unknown) => locate(thrown, placeAt(term, term.node)));
  const arrow = text.indexOf("=>");
  const code = `(${parameters.map((_, i) => `$${i}`)}) => ${text.slice(0, arrow)} => {
    try { return ${text.slice(arrow + 2)}; } catch (thrown) { throw ${located}(thrown); }
  }`;
  return makerOf(code)(...parameters);
}

/** Ends a live expression as a Value. */
export function valueOf(x: Value | Term): Value {
  if (x instanceof Value) return x;
  const operands = operandsOf(x);
  const leaves = [...operands.values()].filter((each) => !(each instanceof Term));
  const operator = simpleOperator(x);
  x.onEnd(operator ? "operator" : "formula");
  const make = operator ??
    (() => formula(bodyOf(x, operands), ...new Set(leaves.filter(isEventValue))));
  const place = placeAt(x, x.node);
  const key = [place.source.text, place.start, place.end, operator === undefined, ...leaves];
  return currentBuilder()?.make(key, place, make) ?? make();
}

/** Ends any expression. A Term becomes a Value or, inside a formula, its content. */
export function end(x: unknown): unknown {
  if (!(x instanceof Term)) return x;
  return inFormula() ? subformula(bodyOf(x, operandsOf(x))) : valueOf(x);
}
