/** Small questions about syntax trees, shared by the compiler and by `.save`. */

import type * as acorn from "acorn";

/** Any node of a syntax tree. */
export type Syntax = acorn.AnyNode;
/** The nodes of one type. */
export type SyntaxOf<Type extends Syntax["type"]> = Extract<Syntax, { type: Type }>;
/** The three ways to write a function. */
export type FunctionSyntax = SyntaxOf<
  "FunctionDeclaration" | "FunctionExpression" | "ArrowFunctionExpression"
>;

/** The members that belong to a Value and not to its content. */
export const OWN_MEMBERS: ReadonlySet<string> = new Set([
  "value",
  "map",
  "onValueChanged",
  "setInstantaneousValue",
  "dispose",
]);

/** Whether a node is a function. */
export function isFunction(node: Syntax): node is FunctionSyntax {
  return node.type === "FunctionDeclaration" || node.type === "FunctionExpression" ||
    node.type === "ArrowFunctionExpression";
}

/** What stands inside any number of parentheses. */
export function bare(node: Syntax): Syntax {
  return node.type === "ParenthesizedExpression" ? bare(node.expression) : node;
}

/** What stands inside parentheses, or is the whole of an optional chain. */
export function core(node: Syntax): Syntax {
  const inner = bare(node);
  return inner.type === "ChainExpression" ? core(inner.expression) : inner;
}

/** A node's children, in the order of the text. Of `{ a }`, only the value counts. */
export function childrenOf(node: Syntax): Syntax[] {
  if (node.type === "Property" && node.shorthand) return [node.value];
  return Object.values(node).flat()
    .filter((child): child is Syntax => typeof child?.type === "string")
    .sort((a, b) => a.start - b.start);
}

/** A node and all below it, not entering those that `enters` refuses. */
export function* descendants(
  node: Syntax,
  enters: (node: Syntax) => boolean = () => true,
): Generator<Syntax> {
  yield node;
  if (enters(node)) { for (const child of childrenOf(node)) yield* descendants(child, enters); }
}

/** A node's text, with each child's text replaced by what `print` gives for it. */
export function splice(text: string, node: Syntax, print: (child: Syntax) => string): string {
  let result = "";
  let at = node.start;
  for (const child of childrenOf(node)) {
    result += text.slice(at, child.start) + print(child);
    at = child.end;
  }
  return result + text.slice(at, node.end);
}

/** What a pattern assigns to: identifiers and members. */
export function targetsOf(pattern: Syntax | null | undefined): Syntax[] {
  switch (pattern?.type) {
    case undefined:
      return [];
    case "ObjectPattern":
      return pattern.properties.flatMap((p) => targetsOf(p.type === "Property" ? p.value : p));
    case "ArrayPattern":
      return pattern.elements.flatMap(targetsOf);
    case "AssignmentPattern":
      return targetsOf(pattern.left);
    case "RestElement":
      return targetsOf(pattern.argument);
    case "ParenthesizedExpression":
      return targetsOf(pattern.expression);
    case "VariableDeclaration":
      return pattern.declarations.flatMap(({ id }) => targetsOf(id));
    default:
      return [pattern!];
  }
}

/** The name after the dot of `a.name`, or undefined for any other node. */
export function dottedName(node: Syntax): string | undefined {
  return node.type === "MemberExpression" && !node.computed && node.property.type === "Identifier"
    ? node.property.name
    : undefined;
}

/** Whether a node is `super.name` or `a.#name`, which can be written only inside their class. */
export function isSealedMember(node: Syntax): boolean {
  return node.type === "MemberExpression" &&
    (node.object.type === "Super" || node.property.type === "PrivateIdentifier");
}

/** Whether a `?.` comes at or before this link of a chain. */
export function followsOptional(node: Syntax): boolean {
  if (node.type === "MemberExpression") return node.optional || followsOptional(node.object);
  return node.type === "CallExpression" && (node.optional || followsOptional(node.callee));
}

/** Whether a node is `raw(x)`, which makes the call around it take its arguments as they are. */
export function isRaw(node: Syntax): node is SyntaxOf<"CallExpression"> {
  return node.type === "CallExpression" && node.callee.type === "Identifier" &&
    node.callee.name === "raw" && node.arguments.length === 1;
}

/** The key of a property that is not computed, as it was written. */
export function keyText({ key }: SyntaxOf<"Property">): string {
  return key.type === "Identifier" ? key.name : (key as SyntaxOf<"Literal">).raw!;
}

/**
 * The members of an array, object or property that is written out in full, by key. It is undefined for
 * one with a hole, a spread, a computed or repeated key or a method, and for any other node.
 */
export function membersOf(literal: Syntax): Map<string, Syntax> | undefined {
  const node = bare(literal);
  const parts = node.type === "ArrayExpression"
    ? node.elements
    : node.type === "ObjectExpression"
    ? node.properties
    : node.type === "Property"
    ? [node]
    : [null];
  const members = new Map<string, Syntax>();
  for (const part of parts) {
    if (part === null || part.type === "SpreadElement") return undefined;
    if (part.type !== "Property") members.set(`${members.size}`, part);
    else if (part.computed || part.method || part.kind !== "init") return undefined;
    else members.set(part.key.type === "Literal" ? `${part.key.value}` : keyText(part), part.value);
  }
  return members.size === parts.length ? members : undefined;
}
