/**
 * Writes a live expression as the body of a `formula`. The REPL runs this text and `.save` puts it in
 * a script, so the two cannot differ. They differ only in how they name the operands.
 *
 * An operand goes through one of the formula's readers unless it can be neither missing nor of a type
 * that TypeScript's checker would refuse in its place.
 */

import type { FormulaReader } from "../../../mod.ts";
import { isOrdering, takesNull } from "./operators.ts";
import { synthetic } from "./statement.ts";
import { bare, core, dottedName, followsOptional, isFunction, isSealedMember } from "./syntax.ts";
import { keyText, membersOf, type Syntax, type SyntaxOf } from "./syntax.ts";

/** What is known of an operand that is evaluated once. A holder has Values among its members. */
export type OperandKind =
  | "Value"
  | "holder"
  | "finite"
  | "text"
  | "global"
  | "Math"
  | "collection"
  | "other";

/** The operands of one live expression. */
export interface FormulaOperands {
  /** Whether a node is an operation of this formula, as opposed to an operand of it. */
  isOperation(node: Syntax): boolean;
  kindOf(node: Syntax): OperandKind;
  /** Code that gives, on every run, what an operand gave when it was evaluated. */
  once(node: Syntax, use?: "spread"): string;
  /** Wraps the code of a call, which may run the user's own. */
  call?(node: Syntax, code: string): string;
}

/** The names that a formula's body may take for its readers. */
export const READERS: readonly (keyof FormulaReader)[] = [
  ...["get", "need", "number", "reading", "plus", "compare", "maybe", "contents"] as const,
];

/** The classes whose instances a call may change, and which copy an instance that they are given. */
export const COLLECTIONS: ReadonlySet<unknown> = new Set([Map, Set, RegExp]);

/**
 * What a piece of code is sure to give. An `"unread"` one may be a Value or missing. An `"untyped"` one
 * came from a reader: it may be null, and the checker lets it stand anywhere.
 */
type PieceType =
  | "unread"
  | "unread text"
  | "untyped"
  | "finite"
  | "number"
  | "boolean"
  | "text"
  | "other";

interface FormulaPiece {
  readonly code: string;
  readonly type: PieceType;
  /** Whether it has parentheses around it wherever it is not a reader's argument. */
  readonly isGrouped?: boolean;
}

const NUMBERS: readonly PieceType[] = ["finite", "number"];
const TEXTS: readonly PieceType[] = ["text", "unread text"];
const TESTS: readonly PieceType[] = ["untyped", "boolean"];
const CONTENTS: readonly PieceType[] = [...NUMBERS, ...TESTS, "text", "other"];

function arrowBody(code: string): string {
  return code.startsWith("{") ? `(${code})` : code;
}

/** The function to give `formula` for the live expression at `root`. */
export function formulaText(root: Syntax, operands: FormulaOperands): string {
  const used = new Set<keyof FormulaReader>();

  function read(reader: keyof FormulaReader, ...args: string[]): string {
    used.add(reader);
    return `${reader}(${args.join(", ")})`;
  }

  /** A piece as it is if it has one of the types, and else through the reader. */
  function fit(
    { code, type, isGrouped }: FormulaPiece,
    types: readonly PieceType[],
    reader: keyof FormulaReader = "get",
  ): string {
    return !types.includes(type) ? read(reader, code) : isGrouped ? `(${code})` : code;
  }

  /** A literal is made anew on each run, as in JavaScript, since a call may change it. */
  function operand(node: Syntax): FormulaPiece {
    if (node.type === "Literal" && node.regex) return { code: node.raw!, type: "unread" };
    if (node.type !== "Property" && membersOf(node)) return { code: literal(node), type: "other" };
    const kind = operands.kindOf(node);
    if (kind === "collection" && node.type === "NewExpression") {
      const original = node.arguments.length > 0 ? operands.once(node) : "";
      return {
        code: `new ${(node.callee as SyntaxOf<"Identifier">).name}(${original})`,
        type: "unread",
      };
    }
    const code = operands.once(node);
    if (kind === "holder") return { code: read("contents", code), type: "untyped" };
    if (node.type === "ArrayExpression") return { code: `[...${code}]`, type: "other" };
    if (node.type === "ObjectExpression") return { code: `{ ...${code} }`, type: "other" };
    if (kind === "finite") return { code, type: "finite" };
    if (kind === "text") return { code, type: node.type === "Literal" ? "text" : "unread text" };
    if (node.type !== "Literal") return { code, type: "unread" };
    return { code, type: typeof node.value === "boolean" ? "boolean" : "other" };
  }

  function piece(
    given: Syntax,
    isGrouped = given.type === "ParenthesizedExpression",
  ): FormulaPiece {
    const node = core(given);
    const found = operands.isOperation(node) ? operation(node) : operand(node);
    const hasOperator = /^(Binary|Logical|Conditional|Unary)Expression$/.test(node.type);
    return { ...found, isGrouped: isGrouped && hasOperator && /[^\w$]/.test(found.code) };
  }

  /** An item of an array, or an argument. */
  function item(node: Syntax, types: readonly PieceType[]): string {
    if (node.type !== "SpreadElement") {
      return isFunction(core(node)) ? operands.once(core(node)) : fit(piece(node), types);
    }
    const list = core(node.argument);
    if (operands.isOperation(list) || list.type === "ArrayExpression") {
      return `...${read("need", piece(list).code)}`;
    }
    const reader = operands.kindOf(list) === "holder" ? "contents" : "need";
    return `...${read(reader, operands.once(list, "spread"))}`;
  }

  function literal(node: Syntax): string {
    if (node.type === "ArrayExpression") {
      return `[${
        node.elements.map((each) => each ? item(each, CONTENTS) : "undefined").join(", ")
      }]`;
    }
    const parts = (node as SyntaxOf<"ObjectExpression">).properties.map((part) => {
      if (part.type === "SpreadElement") return `...${fit(piece(part.argument), ["untyped"])}`;
      if (!membersOf(part)) return `...${fit(operand(part), ["untyped"])}`;
      return `${keyText(part)}: ${item(part.value, CONTENTS)}`;
    });
    return parts.length > 0 ? `{ ${parts.join(", ")} }` : "{}";
  }

  function binary(node: SyntaxOf<"BinaryExpression">): FormulaPiece {
    const { operator } = node;
    const [a, b] = [piece(node.left), piece(node.right, synthetic.has(node) || undefined)];
    const either = (types: readonly PieceType[]): boolean =>
      types.includes(a.type) || types.includes(b.type);
    const both = (types: readonly PieceType[], reader: keyof FormulaReader): string =>
      `${fit(a, types, reader)} ${operator} ${fit(b, types, reader)}`;

    if (operator === "in") return { code: both([], "need"), type: "boolean" };
    if (takesNull(operator)) {
      // The checker refuses to compare two types that do not overlap, so one side is untyped.
      const right = fit(b, operator === "instanceof" ? ["untyped"] : CONTENTS);
      return { code: `${fit(a, ["untyped"])} ${operator} ${right}`, type: "boolean" };
    }
    if (isOrdering(operator)) {
      const code = either(NUMBERS)
        ? both(["finite"], "reading")
        : read("compare", a.code, `"${operator}"`, b.code);
      return { code, type: "boolean" };
    }
    if (operator === "+" && either(TEXTS)) {
      return { code: both(["text", ...NUMBERS], "need"), type: "text" };
    }
    if (operator === "+" && !either(NUMBERS)) {
      return { code: read("plus", a.code, b.code), type: "untyped" };
    }
    return { code: both(NUMBERS, "number"), type: "number" };
  }

  function logical(node: SyntaxOf<"LogicalExpression">): FormulaPiece {
    const { operator } = node;
    const [a, b] = [piece(node.left), piece(node.right, synthetic.has(node) || undefined)];
    const left = operator !== "??" ? fit(a, TESTS) : read(
      "maybe",
      operands.isOperation(core(node.left)) ? `() => ${arrowBody(a.code)}` : a.code,
    );
    const isTest = operator !== "??" && a.type === "boolean" && b.type === "boolean";
    const type = isTest ? "boolean" : "untyped";
    return { code: `${left} ${operator} ${fit(b, CONTENTS)}`, type };
  }

  function unary({ operator, argument }: SyntaxOf<"UnaryExpression">): FormulaPiece {
    const a = piece(argument);
    if (operator === "!") return { code: `!${fit(a, TESTS)}`, type: "boolean" };
    if (operator === "typeof") return { code: `typeof ${fit(a, ["untyped"])}`, type: "text" };
    // `+text` is how JavaScript is asked for the number that a text spells.
    const code = fit(a, NUMBERS, operator === "+" ? "need" : "number");
    return { code: `${operator}${code[0] === operator ? " " : ""}${code}`, type: "number" };
  }

  function conditional(node: SyntaxOf<"ConditionalExpression">): FormulaPiece {
    const test = fit(piece(node.test), TESTS);
    const [a, b] = [piece(node.consequent), piece(node.alternate)];
    const type = TEXTS.includes(a.type) && TEXTS.includes(b.type) ? "text" : "other";
    return { code: `${test} ? ${fit(a, CONTENTS)} : ${fit(b, CONTENTS)}`, type };
  }

  function template({ quasis, expressions }: SyntaxOf<"TemplateLiteral">): FormulaPiece {
    const parts = expressions.map((each, i) =>
      `\${${fit(piece(each), CONTENTS)}}${quasis[i + 1].value.raw}`
    );
    return { code: `\`${quasis[0].value.raw}${parts.join("")}\``, type: "text" };
  }

  function member(node: SyntaxOf<"MemberExpression">): string {
    const owner = core(node.object);
    const isGlobal = !operands.isOperation(owner) && /^(global|Math)$/.test(operands.kindOf(owner));
    const dot = followsOptional(node) ? "?." : "";
    const object = isGlobal ? operands.once(owner) : read(dot ? "get" : "need", piece(owner).code);
    if (!node.computed) return `${object}${dot || "."}${dottedName(node)}`;
    return `${object}${dot}[${fit(piece(node.property), [...NUMBERS, "text", "untyped"])}]`;
  }

  function call(node: SyntaxOf<"CallExpression" | "NewExpression">): FormulaPiece {
    const target = core(node.callee);
    const isMethod = node.type === "CallExpression" && target.type === "MemberExpression" &&
      target === bare(node.callee) && !isSealedMember(target);
    const isMath = isMethod && !operands.isOperation(core(target.object)) &&
      operands.kindOf(core(target.object)) === "Math";
    const callee = isMethod
      ? member(target)
      : operands.isOperation(target) || operands.kindOf(target) === "Value"
      ? fit(piece(target), [])
      : isFunction(target)
      ? `(${operands.once(target)})`
      : operands.once(target);
    const args = node.arguments.map((arg) => {
      // `Math` is arithmetic too, and would take null for 0.
      if (isMath && arg.type !== "SpreadElement") return fit(piece(arg), NUMBERS, "need");
      return item(arg, core(arg).type === "Literal" ? CONTENTS : ["untyped"]);
    }).join(", ");
    const mayBeAbsent = node.type === "CallExpression" &&
      (node.optional || (!isMethod && followsOptional(node)));
    const code = node.type === "NewExpression"
      ? `new ${callee.includes("(") ? `(${callee})` : callee}(${args})`
      : `${callee}${mayBeAbsent ? "?." : ""}(${args})`;
    if (isMath) return { code, type: "number" };
    return { code: operands.call?.(node, code) ?? code, type: "unread" };
  }

  function operation(node: Syntax): FormulaPiece {
    switch (node.type) {
      case "BinaryExpression":
        return binary(node);
      case "LogicalExpression":
        return logical(node);
      case "UnaryExpression":
        return unary(node);
      case "ConditionalExpression":
        return conditional(node);
      case "TemplateLiteral":
        return template(node);
      case "MemberExpression":
        return { code: member(node), type: "unread" };
      case "CallExpression":
      case "NewExpression":
        return call(node);
      default:
        return { code: literal(node), type: "other" };
    }
  }

  const body = arrowBody(operation(core(root)).code);
  const readers = READERS.filter((name) => used.has(name));
  return `(${readers.length > 0 ? `{ ${readers.join(", ")} }` : ""}) => ${body}`;
}
