/** Writes a statement's parts as ordinary TypeScript. All that is not live stays as the user wrote it. */

import { formula as libraryFormula, subformula } from "../../../mod.ts";
import { formulaText } from "../language/formula_text.ts";
import { locate } from "../language/place.ts";
import { isBuiltOnce } from "../language/receivers.ts";
import { writtenBy } from "../language/references.ts";
import { methodFor } from "../language/simple_operator.ts";
import { ENDED, LIVE, OPERATOR, PLAIN, type Sites } from "../language/sites.ts";
import { synthetic } from "../language/statement.ts";
import { core, descendants, dottedName, isFunction, isRaw, splice } from "../language/syntax.ts";
import type { FunctionSyntax, Syntax, SyntaxOf } from "../language/syntax.ts";
import { annotationOf } from "../language/type_text.ts";
import { BUILTINS, LIBRARY } from "../names/builtins.ts";
import { type ScriptContext, untyped } from "./context.ts";
import { Liveness } from "./liveness.ts";
import { operandName } from "./operand_name.ts";
import { operandFacts } from "./operands.ts";

/** Where the printer is. */
export interface PrintPosition {
  /** The lines in front of the statement, if an operand that is evaluated once may be moved there. */
  readonly before?: string[];
  /** Whether it is in a function that a formula might call. */
  readonly inFunction: boolean;
}

/** Nodes that evaluate each child exactly once, so that a child can be moved in front. */
const STRAIGHT: ReadonlySet<Syntax["type"]> = new Set([
  ...["ExpressionStatement", "ReturnStatement", "VariableDeclarator", "Property"] as const,
  ...["SpreadElement", "AssignmentExpression", "CallExpression", "NewExpression"] as const,
  ...["MemberExpression", "ArrayExpression", "ObjectExpression", "AwaitExpression"] as const,
  "ParenthesizedExpression",
]);

/** Nodes that need no parentheses beside an operator, or before a dot. */
const ATOMS: ReadonlySet<Syntax["type"]> = new Set(
  ["Identifier", "Literal", "CallExpression", "MemberExpression"] as const,
);

/** Makes the function that prints any node of one run of a statement. */
export function printerOf(
  sites: Sites,
  script: ScriptContext,
): (node: Syntax, at: PrintPosition) => string {
  const { statement } = sites;
  const { text } = statement.source;
  const liveness = new Liveness(sites, script.valueOf);
  const { isSteady, kindOf } = operandFacts(statement, liveness, script);
  const written = new Set(statement.nodes.flatMap(writtenBy));

  function identifier(node: SyntaxOf<"Identifier">): string {
    if (!statement.free.has(node)) return node.name;
    const own = statement.defines.has(node.name) && (written.has(node) || !statement.isSimple);
    return script.nameOf(node.name, own) ?? script.nameOf(node.name, true) ?? node.name;
  }

  function atom(node: Syntax, at: PrintPosition): string {
    const code = print(node, at, true);
    return ATOMS.has(node.type) || node.type === "ParenthesizedExpression" ? code : `(${code})`;
  }

  function checkAlwaysLive(node: Syntax): void {
    if ((liveness.flags(node) & (LIVE | PLAIN)) !== (LIVE | PLAIN)) return;
    const message = `${sites.textOf(node)} has had Values as operands at one time and none at ` +
      "another, which a script cannot do: write a function for each use.";
    throw locate(new Error(message), sites.placeOf(node));
  }

  /** A live expression. Unless `asValue`, one in a function gives a content when a formula calls that. */
  function live(root: Syntax, at: PrintPosition, asValue: boolean): string {
    checkAlwaysLive(root);
    if ((liveness.flags(root) & (OPERATOR | ENDED)) === OPERATOR) {
      const { left, right } = root as SyntaxOf<"BinaryExpression">;
      return `${atom(left, at)}.${methodFor(root)}(${print(core(right), at)})`;
    }
    const events = new Set<string>();
    /** Operands with no line to go in front of. They become the arguments of a function. */
    const moved = new Map<string, string>();

    function once(node: Syntax, use?: "spread"): string {
      // Anything but an array may be used up, or may change, so the REPL spreads it only once.
      const copies = use === "spread" && !liveness.isValue(node) &&
        !Array.isArray(liveness.known(node));
      let code = print(node, at, true);
      if (node.type === "SequenceExpression") code = `(${code})`;
      if (node.type === "Property") code = `{ ${code} }`;
      if (copies || !isSteady(node)) {
        const name = script.fresh(operandName(node));
        if (copies) code = `[...${code}]`;
        if (at.before) at.before.push(`const ${name} = ${code};`);
        else moved.set(name, code);
        code = name;
      }
      if (liveness.fires(node)) events.add(code);
      return code;
    }

    function isOperation(node: Syntax): boolean {
      if (!liveness.isLive(node) || liveness.flags(node) & (ENDED | OPERATOR)) return false;
      checkAlwaysLive(node);
      return true;
    }

    const body = formulaText(root, { isOperation, kindOf, once });
    const maker = at.inFunction && !asValue ? "subformula" : "formula";
    script.imported.add(maker);
    const code = `${maker}(${[body, ...events].join(", ")})`;
    if (moved.size === 0) return code;
    return `((${[...moved.keys()].join(", ")}) => ${code})(${[...moved.values()].join(", ")})`;
  }

  function isFormulaBody(f: Syntax): boolean {
    return statement.nodes.some((each) =>
      each.type === "CallExpression" && each.arguments[0] === f &&
      [libraryFormula, subformula].some((maker) => maker === liveness.known(each.callee))
    );
  }

  function parameter(f: FunctionSyntax, node: Syntax): string {
    const code = print(node, { inFunction: true });
    const hasType = node.type === "AssignmentPattern" || annotationOf(statement, node) !== "";
    if (hasType || isFormulaBody(f)) return code;
    const typed = `${code}: ${untyped(script)}${node.type === "RestElement" ? "[]" : ""}`;
    return statement.plain.slice(f.start, node.start).includes("(") ? typed : `(${typed})`;
  }

  function inBlock(node: Syntax, { inFunction }: PrintPosition): string {
    const before: string[] = [];
    const code = print(node, { before, inFunction });
    const lead = text.slice(text.lastIndexOf("\n", node.start) + 1, node.start);
    return [...before, code].join(lead.trim() === "" ? `\n${lead}` : " ");
  }

  function child(parent: Syntax, node: Syntax, at: PrintPosition): string {
    if (isFunction(parent)) {
      if ((parent.params as Syntax[]).includes(node)) return parameter(parent, node);
      // A function that makes a binding or holds state is never called by a formula.
      const builds = descendants(parent).some((each) => isBuiltOnce(liveness.known(each)));
      return print(node, { inFunction: !builds });
    }
    if (parent.type === "BlockStatement") return inBlock(node, at);
    const isStraight = STRAIGHT.has(parent.type) ||
      (parent.type === "VariableDeclaration" && parent.declarations.length === 1);
    const position = isStraight ? at : { inFunction: at.inFunction };
    if (parent.type === "CallExpression" && node === parent.callee && dottedName(node)) {
      return splice(text, node, (each) => print(each, position, true));
    }
    if (parent.type === "TaggedTemplateExpression" && node === parent.quasi) {
      return splice(text, node, (each) => print(each, position));
    }
    return print(node, position, parent.type === "MemberExpression");
  }

  function print(node: Syntax, at: PrintPosition, asValue = false): string {
    if (!written.has(node) && liveness.isLive(node)) return live(core(node), at, asValue);
    if (node.type === "Identifier") return identifier(node);
    if (node.type === "Literal") return node.raw!;
    const each = (part: Syntax): string => child(node, part, at);
    // A script gives a function the Value itself anyway.
    if (isRaw(node) && liveness.known(node.callee) === BUILTINS.raw) {
      return print(node.arguments[0], at, true);
    }
    // It returned at once in the REPL, and must not hold up the definitions after it.
    if (node.type === "CallExpression" && liveness.known(node.callee) === LIBRARY.runForever) {
      return "Promise.resolve()";
    }
    if (synthetic.has(node)) {
      const { left, operator, right } = node as SyntaxOf<"BinaryExpression">;
      return `${each(left)} ${operator} ${
        ATOMS.has(right.type) ? each(right) : `(${each(right)})`
      }`;
    }
    if (node.type === "AssignmentExpression" && synthetic.has(node.right)) {
      return `${each(node.left)} = ${each(node.right)}`;
    }
    if (node.type === "Property" && node.shorthand) {
      const [key, code] = [(node.key as SyntaxOf<"Identifier">).name, each(node.value)];
      return code === key || code.startsWith(`${key} =`) ? code : `${key}: ${code}`;
    }
    if (node.type === "ImportExpression" && node.source.type === "Literal") {
      const specifier = JSON.stringify(script.specifier(`${node.source.value}`));
      return splice(text, node, (part) => part === node.source ? specifier : each(part));
    }
    const code = splice(text, node, each);
    // The checker would have NoValue ruled out first, which the REPL did not ask for.
    const peeks = node.type === "MemberExpression" && dottedName(node) === "value" &&
      !written.has(node) && liveness.isValue(node.object);
    return peeks ? `(${code} as ${untyped(script)})` : code;
  }

  return print;
}
