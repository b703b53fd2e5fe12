/** Cuts an entry into statements, each of which becomes one definition. */

import { compile, type Compiled } from "./compile.ts";
import { locate, type Place, type Source } from "./place.ts";
import { read } from "./read.ts";
import { type References, referencesOf } from "./references.ts";
import { bare, descendants, type Of, type Syntax } from "./syntax.ts";

/** One top-level statement, ready to run. */
export interface Statement extends References, Place {
  readonly node: Syntax;
  /** The text of its source, with blanks for the types. */
  readonly plain: string;
  /** Every node of it. A node's index is its site, by which compiled code refers to it. */
  readonly nodes: readonly Syntax[];
  readonly sites: ReadonlyMap<Syntax, number>;
  /** Whether it is a declaration or an assignment and no more, as opposed to a loop, say. */
  readonly isSimple: boolean;
  readonly code: Compiled;
}

/** A parsed entry. */
export interface Entry {
  readonly statements: readonly Statement[];
  /** The text of each type that it declares or imports, by name. Only `.save` needs them. */
  readonly types: ReadonlyMap<string, string>;
  /** Whether it ended with `await runForever()`. */
  readonly runsForever: boolean;
}

/** Binary nodes that stand for `x += y` or `x++`, and have no text of their own. */
export const synthetic: WeakSet<Syntax> = new WeakSet();

const TYPE = /^(?:export\s+)?(?:(?:type|interface)\s+([\w$]+)|import\s+type\b.*)/gm;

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

/** The assignment to names that is the whole of a statement, if it is one. */
export function assignmentOf(node: Syntax): Of<"AssignmentExpression"> | undefined {
  const top = node.type === "ExpressionStatement" ? bare(node.expression) : undefined;
  return top?.type === "AssignmentExpression" && top.left.type !== "MemberExpression"
    ? top
    : undefined;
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

function typesOutside(body: readonly Syntax[], text: string): Map<string, string> {
  const types = new Map<string, string>();
  const edges = [0, ...body.flatMap(({ start, end }) => [start, end]), text.length];
  for (let i = 0; i < edges.length; i += 2) {
    const gap = text.slice(edges[i], edges[i + 1]).replace(/^[ \t]+/, "");
    const found = [...gap.matchAll(TYPE)];
    found.forEach(({ 0: line, 1: name, index }, j) => {
      types.set(name ?? line, gap.slice(index, found[j + 1]?.index).trim());
    });
  }
  return types;
}

/**
 * Parses and compiles an entry. Imports and function declarations come first, as in a module.
 *
 * @throws {SyntaxError} With its place in the text.
 */
export function parseEntry(given: Source): Entry {
  const { source, plain, program } = read(given);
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
        source,
        plain,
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
  return { statements, types: typesOutside(program.body, source.text), runsForever: stop >= 0 };
}
