/** Finds which of a statement's identifiers mean the REPL's names, and what it does with them. */

import { bare, childrenOf, descendants, dottedName, isFunction, targetsOf } from "./syntax.ts";
import type { Syntax, SyntaxOf } from "./syntax.ts";

/** Methods that change their receiver, so that a call of one is part of its definition. */
const MUTATORS = /^(push|pop|shift|unshift|splice|sort|reverse|fill|set|add|delete|clear|dispose)$/;

/** How a statement refers to names. */
export interface References {
  /** The identifiers that no scope inside the statement declares. */
  readonly free: Set<Syntax>;
  /** Those of them that are written and not read. */
  readonly targets: Set<Syntax>;
  /** Every name that it mentions, apart from giving it a value. */
  readonly uses: Set<string>;
  /** The names that it reads outside any function. */
  readonly readsNow: Set<string>;
  /** The names that it assigns outside any function. */
  readonly defines: Set<string>;
  /** The names that its functions assign. */
  readonly assignsLater: Set<string>;
  /** The names whose objects it changes, as `list.push(1)` does. */
  readonly mutates: Set<string>;
  /** The names whose objects its functions change. */
  readonly mutatesLater: Set<string>;
}

function namesIn(nodes: readonly (Syntax | null | undefined)[]): string[] {
  return nodes.flatMap(targetsOf).flatMap((node) => node.type === "Identifier" ? node.name : []);
}

function lexicalNames(statements: readonly (Syntax | null | undefined)[]): string[] {
  return namesIn(statements.map((node) => {
    if (node?.type === "VariableDeclaration") return node;
    return node?.type === "FunctionDeclaration" || node?.type === "ClassDeclaration"
      ? node.id
      : undefined;
  }));
}

function varNames(body: Syntax): string[] {
  const nodes = [...descendants(body, (node) => !isFunction(node))];
  return namesIn(nodes.filter((n) => n.type === "VariableDeclaration" && n.kind === "var"));
}

function declaredBy(node: Syntax): string[] {
  if (isFunction(node)) {
    const own = node.type === "FunctionExpression" ? node.id : undefined;
    return ["arguments", ...namesIn([own, ...node.params]), ...varNames(node.body)];
  }
  switch (node.type) {
    case "BlockStatement":
    case "StaticBlock":
      return lexicalNames(node.body);
    case "SwitchStatement":
      return lexicalNames(node.cases.flatMap(({ consequent }) => consequent));
    case "ForStatement":
      return lexicalNames([node.init]);
    case "ForInStatement":
    case "ForOfStatement":
      return lexicalNames([node.left]);
    case "CatchClause":
      return namesIn([node.param]);
    case "ClassExpression":
      return namesIn([node.id]);
    default:
      return [];
  }
}

/** Whether an identifier is a key or a label, which refers to nothing. */
function isWord(parent: Syntax, child: Syntax): boolean {
  if (parent.type === "MetaProperty" || ("label" in parent && parent.label === child)) return true;
  if (parent.type === "MemberExpression") return !parent.computed && parent.property === child;
  return "key" in parent && "computed" in parent && !parent.computed && parent.key === child &&
    !("shorthand" in parent && parent.shorthand);
}

/** What a node writes to. A declaration counts too, since the REPL's own are assignments. */
export function writtenBy(node: Syntax): Syntax[] {
  switch (node.type) {
    case "AssignmentExpression":
    case "ForInStatement":
    case "ForOfStatement":
      return targetsOf(node.left);
    case "UpdateExpression":
      return targetsOf(node.argument);
    case "UnaryExpression":
      return node.operator === "delete" ? targetsOf(node.argument) : [];
    case "VariableDeclarator":
    case "FunctionDeclaration":
    case "ClassDeclaration":
      return targetsOf(node.id);
    default:
      return [];
  }
}

/** The `a` of `a.b[c]`. */
export function rootOf(node: Syntax): Syntax {
  const inner = bare(node);
  return inner.type === "MemberExpression" ? rootOf(inner.object) : inner;
}

/** Analyses a top-level statement. What it declares at the top level counts as free. */
export function referencesOf(statement: Syntax): References {
  const found: References = {
    free: new Set(),
    targets: new Set(),
    uses: new Set(),
    readsNow: new Set(),
    defines: new Set(),
    assignsLater: new Set(),
    mutates: new Set(),
    mutatesLater: new Set(),
  };
  const written = new Set<Syntax>();
  const mutated = new Set<Syntax>();

  function identifier(node: SyntaxOf<"Identifier">, later: boolean): void {
    found.free.add(node);
    if (written.has(node)) (later ? found.assignsLater : found.defines).add(node.name);
    if (mutated.has(node)) (later ? found.mutatesLater : found.mutates).add(node.name);
    if (later || !found.targets.has(node)) found.uses.add(node.name);
    if (!later && !found.targets.has(node)) found.readsNow.add(node.name);
  }

  function visit(node: Syntax, outer: ReadonlySet<string>, later: boolean): void {
    if (node.type === "Identifier") {
      return outer.has(node.name) ? undefined : identifier(node, later);
    }
    const readsToo = node.type === "UpdateExpression" ||
      (node.type === "AssignmentExpression" && node.operator !== "=");
    for (const target of writtenBy(node)) {
      if (target.type !== "Identifier") mutated.add(rootOf(target));
      else if (written.add(target) && !readsToo) found.targets.add(target);
    }
    // Only as a statement of its own, since `c.add(1)` is also how a Value adds.
    const action = node.type === "ExpressionStatement"
      ? node.expression
      : isFunction(node) && node.body;
    if (
      action && action.type === "CallExpression" && MUTATORS.test(dottedName(action.callee) ?? "")
    ) {
      mutated.add(rootOf(action.callee));
    }
    const declared = declaredBy(node);
    const scope = declared.length > 0 ? new Set([...outer, ...declared]) : outer;
    const defers = isFunction(node) || node.type === "PropertyDefinition";
    for (const child of childrenOf(node)) {
      if (child.type === "Identifier" && isWord(node, child)) continue;
      if (node.type === "FunctionDeclaration" && child === node.id) visit(child, outer, later);
      else visit(child, scope, later || defers);
    }
  }

  if (statement.type === "ImportDeclaration") {
    for (const { local } of statement.specifiers) found.defines.add(local.name);
  } else {
    const locals = statement.type === "VariableDeclaration" ? [] : varNames(statement);
    visit(statement, new Set(locals), false);
  }
  return found;
}
