/**
 * Compiles a statement into JavaScript in which every operator, member and call goes through a
 * `Runtime`, since only at run time is it known whether an operand is a Value.
 *
 * An operand is never wrapped in a function, so `await` and `yield` keep working inside it. Where
 * one step decides whether the next is evaluated, the runtime holds the operand in between.
 */

import { runInThisContext } from "node:vm";
import { callsMark, RUNTIME as R, TAKES_VALUES } from "./function_marks.ts";
import { writtenBy } from "./references.ts";
import type { Compiled, Statement } from "./statement.ts";
import { bare, descendants, followsOptional, isFunction, splice } from "./syntax.ts";
import type { FunctionSyntax, Syntax, SyntaxOf } from "./syntax.ts";
import { declaresValues } from "./type_text.ts";

/** Compiles a statement, in strict mode. */
export function compile(statement: Omit<Statement, "code">): Compiled {
  const { plain, sites, free } = statement;
  const written = new Set(statement.nodes.flatMap(writtenBy));
  const use = (method: string, node: Syntax, ...args: string[]): string =>
    `${R}.${method}(${[sites.get(node), ...args].join(", ")})`;
  const needsPlain = (node: Syntax, what: string): string =>
    use("plain", node, value(node), JSON.stringify(what));
  const list = (items: readonly (Syntax | null)[], print: (node: Syntax) => string): string => {
    const each = items.map((item) =>
      item?.type === "SpreadElement"
        ? use("spread", item, operand(item.argument))
        : item && print(item)
    );
    return `[${each.map((item) => `${item ?? ""},`).join("")}]`;
  };

  /** A link of a chain, which is skipped once a `?.` has met a plain null or undefined. */
  function link(node: Syntax, optional: boolean, from: string, step: (on: string) => string) {
    if (!followsOptional(node)) return step(from);
    return `(${R}.ends(${from}, ${optional}) ? ${R}.SKIPPED : ${step(`${R}.held`)})`;
  }

  function member(node: SyntaxOf<"MemberExpression">, method: "member" | "method"): string {
    const { property, object } = node;
    if (object.type === "Super") {
      return method === "member" ? verbatim(node) : `${R}.bound(this, ${verbatim(node)})`;
    }
    const key = property.type === "PrivateIdentifier"
      ? `(object) => object.#${property.name}`
      : node.computed
      ? operand(property)
      : JSON.stringify((property as SyntaxOf<"Identifier">).name);
    return link(node, node.optional, operand(object), (on) => use(method, node, on, key));
  }

  function call(node: SyntaxOf<"CallExpression">): string {
    if (node.callee.type === "Super") return verbatim(node);
    const target = bare(node.callee);
    const callee = target.type === "MemberExpression"
      ? member(target, "method")
      : `${R}.bound(undefined, ${operand(node.callee)})`;
    return link(
      node,
      node.optional,
      callee,
      (on) => use("call", node, on, list(node.arguments, operand)),
    );
  }

  /** Code for an operation, whose result may be a Term; undefined for any other node. */
  function operation(node: Syntax): string | undefined {
    switch (node.type) {
      case "ParenthesizedExpression":
        return operation(node.expression);
      case "BinaryExpression":
        if (node.left.type === "PrivateIdentifier") return undefined;
        return use("binary", node, operand(node.left), operand(node.right));
      case "UnaryExpression":
        if (node.operator === "delete") return undefined;
        if (node.operator === "typeof" && free.has(node.argument)) {
          return use("unary", node, use("name", node.argument, "true"));
        }
        return use("unary", node, operand(node.argument));
      case "LogicalExpression":
        return `(${use("decides", node, operand(node.left))} ? ${R}.held : ${
          use("logical", node, `${R}.held`, operand(node.right))
        })`;
      case "ConditionalExpression":
        return `(${R}.needsElse(${R}.needsThen(${operand(node.test)}) ? [${R}.held, ${
          operand(node.consequent)
        }] : [${R}.held]) ? ${use("choose", node, `${R}.held`, operand(node.alternate))} : ${
          use("choose", node, `${R}.held`)
        })`;
      case "TemplateLiteral":
        return use("template", node, list(node.expressions, operand));
      case "ChainExpression":
        return `${R}.chain(${operand(node.expression)})`;
      case "MemberExpression":
        return written.has(node) ? undefined : member(node, "member");
      case "CallExpression":
        return call(node);
      case "NewExpression":
        return use("construct", node, operand(node.callee), list(node.arguments, operand));
      case "ArrayExpression":
        if (!node.elements.some((item) => item?.type === "SpreadElement")) return undefined;
        return use("array", node, list(node.elements, value));
      case "ObjectExpression": {
        if (!node.properties.some(({ type }) => type === "SpreadElement")) return undefined;
        const parts = node.properties.map((part) =>
          part.type === "SpreadElement" ? operand(part.argument) : `{${value(part)}}`
        );
        return use("object", node, `[${parts.join(", ")}]`);
      }
    }
  }

  function operand(node: Syntax): string {
    return operation(node) ?? value(node);
  }

  function verbatim(node: Syntax): string {
    return splice(plain, node, (child) => inside(node, child));
  }

  function functionPart(node: FunctionSyntax, child: Syntax): string {
    if (child === node.id) return node.id.name;
    if (child !== node.body) {
      const marks = child === node.params[0] && declaresValues(statement, node);
      return (marks ? TAKES_VALUES : "") + value(child);
    }
    const calls = [...descendants(child)].flatMap((each) =>
      "callee" in each && each.callee.type === "Identifier" && free.has(each.callee)
        ? each.callee.name
        : []
    );
    const tick = `${R}.tick(${callsMark(calls)})`;
    return child.type === "BlockStatement"
      ? `{${tick};${value(child).slice(1)}`
      : `(${tick}, ${value(child)})`;
  }

  /** A child, in the places where it needs more than to be a value. */
  function inside(parent: Syntax, child: Syntax): string {
    if (isFunction(parent)) return functionPart(parent, child);
    const pattern = parent.type === "VariableDeclarator" && child === parent.init
      ? parent.id
      : parent.type === "AssignmentExpression" && child === parent.right && parent.left;
    if (pattern && pattern.type.endsWith("Pattern")) return needsPlain(child, "destructuring");
    switch (parent.type) {
      case "IfStatement":
        return child === parent.test ? needsPlain(child, "if") : value(child);
      case "SwitchStatement":
        return child === parent.discriminant ? needsPlain(child, "switch") : value(child);
      case "WhileStatement":
      case "DoWhileStatement":
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
        if (child === parent.body) return `{${R}.tick();${value(child)}}`;
        if (
          "test" in parent ? child !== parent.test : child !== (parent as { right?: Syntax }).right
        ) {
          return value(child);
        }
        return needsPlain(child, parent.type.startsWith("For") ? "for" : "while");
      case "MemberExpression":
        if (child !== parent.object || child.type === "Super") return value(child);
        return use("target", parent, value(child));
      case "ClassDeclaration":
        return child === parent.id ? parent.id.name : value(child);
      case "TaggedTemplateExpression":
        return child === parent.quasi || child.type === "MemberExpression"
          ? verbatim(child)
          : value(child);
      case "UnaryExpression":
        return child.type === "ChainExpression" ? verbatim(child.expression) : value(child);
      default:
        return value(child);
    }
  }

  /** Code for any node. If it is an expression, its result is never a Term. */
  function value(node: Syntax): string {
    const code = operation(node);
    if (code !== undefined) return `${R}.end(${code})`;
    switch (node.type) {
      case "Identifier":
        if (!free.has(node)) return node.name;
        return written.has(node) ? `${R}.names.${node.name}` : use("name", node);
      case "Literal":
        return node.raw!;
      case "Property":
        if (!node.shorthand) return verbatim(node);
        return `${(node.key as SyntaxOf<"Identifier">).name}: ${value(node.value)}`;
      case "AssignmentExpression":
        return `${value(node.left)} ${node.operator} ${inside(node, node.right)}`;
      case "AwaitExpression":
        return `${R}.resumed(await ${value(node.argument)})`;
      case "ImportExpression":
        return use("import", node, value(node.source), node.options ? value(node.options) : "{}");
      case "MetaProperty":
        return node.meta.name === "import" ? `${R}.meta` : "new.target";
      case "ExpressionStatement":
        // A line that came to start with a parenthesis must not continue the one before it.
        return `void (${value(node.expression)});`;
      default:
        return verbatim(node);
    }
  }

  function topLevel(node: Syntax): string {
    switch (node.type) {
      case "ExpressionStatement":
        return `return [(${value(node.expression)})];`;
      case "VariableDeclaration": {
        const [one] = node.declarations;
        return `(${value(one.id)} = ${one.init ? inside(one, one.init) : "undefined"});`;
      }
      case "FunctionDeclaration":
      case "ClassDeclaration":
        return `${R}.names.${node.id!.name} = ${verbatim(node)};`;
      case "ImportDeclaration":
        return `await ${use("importNames", node)};`;
      default:
        return value(node);
    }
  }

  return runInThisContext(`"use strict"; (async (${R}) => {${topLevel(statement.node)}\n})`);
}
