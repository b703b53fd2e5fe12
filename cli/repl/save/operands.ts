/**
 * The REPL evaluates each operand of a formula once. A script may write an operand inside the formula
 * only if evaluating it on every run gives the same, and must otherwise name it beforehand.
 */

import { COLLECTIONS, type OperandKind, READERS } from "../language/formula_text.ts";
import { rootOf, writtenBy } from "../language/references.ts";
import type { Statement } from "../language/statement.ts";
import { core, descendants, isFunction, isSealedMember, type Syntax } from "../language/syntax.ts";
import type { ScriptContext } from "./context.ts";
import type { Liveness } from "./liveness.ts";

/** What `.save` knows of the operands in one statement. */
export interface OperandFacts {
  /** Whether reading a node later, inside a formula, gives what reading it now would. */
  isSteady(node: Syntax): boolean;
  kindOf(node: Syntax): OperandKind;
}

/** Whether a node is a number written out, such as `-5` or `60 * 60`. */
function isNumeral(given: Syntax): boolean {
  const node = core(given);
  if (node.type === "UnaryExpression") return node.operator === "-" && isNumeral(node.argument);
  if (node.type === "Literal") return Number.isFinite(node.value);
  return node.type === "BinaryExpression" && ["+", "-", "*"].includes(node.operator) &&
    isNumeral(node.left) && isNumeral(node.right);
}

/** Works out the facts about a statement's operands. */
export function operandFacts(
  statement: Statement,
  liveness: Liveness,
  script: ScriptContext,
): OperandFacts {
  const { free, nodes, isSimple, defines } = statement;
  const reassigned = new Set(
    nodes.filter(({ type }) => !type.includes("Declarat")).flatMap(writtenBy)
      .map((node) => "name" in node ? node.name : ""),
  );

  /** The script's own names keep clear of the readers', but a local one would be hidden by them. */
  function isHidden(node: Syntax): boolean {
    return node.type === "Identifier" && !free.has(node) && READERS.some((r) => r === node.name);
  }

  function isSteady(node: Syntax): boolean {
    if (node.type === "Identifier") {
      if (!free.has(node)) return !reassigned.has(node.name) && !isHidden(node);
      return !script.assigned.has(node.name) && (isSimple || !defines.has(node.name));
    }
    if (node.type === "MemberExpression" && !isSealedMember(node)) {
      const root = rootOf(node);
      return liveness.known(node) !== undefined && isSteady(core(node.object)) &&
        !(root.type === "Identifier" && script.mutated.has(root.name));
    }
    if (isFunction(node)) return !descendants(node).some(isHidden);
    return node.type === "Literal" || node.type === "ThisExpression" || isNumeral(node) ||
      (isSealedMember(node) && nodes.some((each) => "callee" in each && each.callee === node));
  }

  function kindOf(node: Syntax): OperandKind {
    if (liveness.isValue(node)) return "Value";
    if (liveness.holds(node)) return "holder";
    if (liveness.isText(node)) return "text";
    const known = liveness.known(node.type === "NewExpression" ? node.callee : node);
    if (node.type === "NewExpression") {
      const isBuiltIn = node.callee.type === "Identifier" && COLLECTIONS.has(known) &&
        Reflect.get(globalThis, node.callee.name) === known;
      return isBuiltIn ? "collection" : "other";
    }
    if (isNumeral(node) || (Number.isFinite(known) && isSteady(node))) return "finite";
    const isGlobal = node.type === "Identifier" && known instanceof Object &&
      Reflect.get(globalThis, node.name) === known;
    return !isGlobal ? "other" : known === Math ? "Math" : "global";
  }

  return { isSteady, kindOf };
}
