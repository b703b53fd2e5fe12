/** Cuts an entry into statements, and compiles them. */

import { compile } from "./compile.ts";
import { type EntryText, locate } from "./place.ts";
import { read } from "./read.ts";
import { referencesOf } from "./references.ts";
import { assignmentOf, type Statement, synthetic } from "./statement.ts";
import { descendants, type Syntax } from "./syntax.ts";
import { typeDeclarations, typeTokensOf } from "./type_text.ts";

/** A parsed entry. */
export interface CompiledEntry {
  readonly statements: readonly Statement[];
  /** The text of each type that it declares or imports, by name. Only `.save` needs them. */
  readonly types: ReadonlyMap<string, string>;
  /** Whether it ended with `await runForever()`. */
  readonly runsForever: boolean;
}

/** Turns `x += y` into `x = x + y`, so that it means the same for a Value. */
function expand(node: Syntax, left: Syntax, operator: string, right: Syntax): void {
  const type = /^(&&|\|\||\?\?)$/.test(operator) ? "LogicalExpression" : "BinaryExpression";
  const { start, end } = node;
  const value = { type, operator, left: { ...left }, right, start, end } as Syntax;
  synthetic.add(value);
  const assignment = { type: "AssignmentExpression", operator: "=", left, right: value };
  Object.assign(node, assignment, { argument: undefined });
}

function expandAll(statement: Syntax): void {
  const top = statement.type === "ExpressionStatement" ? statement.expression : undefined;
  if (top?.type === "UpdateExpression" && top.argument.type === "Identifier") {
    const one = { type: "Literal", value: 1, raw: "1", start: top.end, end: top.end } as Syntax;
    expand(top, top.argument, top.operator[0], one);
  }
  for (const node of [...descendants(statement)]) {
    if (node.type !== "AssignmentExpression" || node.left.type !== "Identifier") continue;
    if (node.operator !== "=") expand(node, node.left, node.operator.slice(0, -1), node.right);
  }
}

function isRunForever(node: Syntax): boolean {
  if (node.type !== "ExpressionStatement") return false;
  const { expression } = node;
  const call = expression.type === "AwaitExpression" ? expression.argument : expression;
  return call.type === "CallExpression" && call.callee.type === "Identifier" &&
    call.callee.name === "runForever";
}

/** Drops `export`, and gives each declarator of `const a = 1, b = 2` a statement of its own. */
function unpack(node: Syntax): Syntax[] {
  if (node.type === "ExportNamedDeclaration") {
    return node.declaration ? unpack(node.declaration) : [];
  }
  if (node.type === "ExportAllDeclaration" || node.type === "EmptyStatement") return [];
  if (node.type === "ExportDefaultDeclaration") {
    const { declaration, start, end } = node;
    if (declaration.type.endsWith("Declaration") && "id" in declaration && declaration.id) {
      return [declaration];
    }
    return [{ type: "ExpressionStatement", expression: declaration, start, end } as Syntax];
  }
  if (node.type !== "VariableDeclaration") return [node];
  return node.declarations.map((one) => ({
    ...node,
    declarations: [one],
    start: one.start,
    end: one.end,
  }));
}

/**
 * Parses and compiles an entry. Imports and function declarations come first, as in a module.
 *
 * @throws {SyntaxError} With its place in the text.
 */
export function compileEntry(given: EntryText): CompiledEntry {
  const { source, plain, program } = read(given);
  const typed = { source, plain, typeTokens: typeTokensOf(source.text, plain) };
  const all = program.body.flatMap(unpack);
  const stop = all.findIndex(isRunForever);
  const rank = ({ type }: Syntax): number =>
    type === "ImportDeclaration" ? 0 : type === "FunctionDeclaration" ? 1 : 2;
  const statements = all.filter((node, i) => stop < 0 || i < stop || rank(node) < 2)
    .sort((a, b) => rank(a) - rank(b))
    .map((node): Statement => {
      expandAll(node);
      const nodes = [...descendants(node)];
      const parsed = {
        ...referencesOf(node),
        node,
        nodes,
        sites: new Map(nodes.map((each, site) => [each, site])),
        ...typed,
        start: node.start,
        end: node.end,
        isSimple: node.type.endsWith("Declaration") || assignmentOf(node) !== undefined,
      };
      try {
        return { ...parsed, code: compile(parsed) };
      } catch (thrown) {
        throw locate(thrown, parsed);
      }
    });
  return { statements, types: typeDeclarations(typed, program.body), runsForever: stop >= 0 };
}
