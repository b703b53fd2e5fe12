/**
 * Writes a live expression as a call of the script's `formula` helper. An operand goes through
 * `get` or `need` unless it can be neither missing nor of a type that the checker would refuse.
 */

import { takesNull } from "../language/operators.ts";
import { ENDED, LIVE, PLAIN } from "../language/sites.ts";
import { synthetic } from "../language/statement.ts";
import {
  bare,
  dottedName,
  followsOptional,
  isFunction,
  membersOf,
  splice,
} from "../language/syntax.ts";
import type { Of, Syntax } from "../language/syntax.ts";
import { core, type Liveness } from "./liveness.ts";
import type { Helper } from "./prelude.ts";

/** What a formula needs of the statement around it. */
export interface Around {
  readonly text: string;
  readonly liveness: Liveness;
  readonly helpers: Set<Helper>;
  /** An operand that is evaluated once: its own text if that is as good, or else a new name. */
  once(node: Syntax, wrapper?: "orNull"): string;
  /** Refuses an operation that was live at one time and plain at another. */
  refuse(node: Syntax): never;
}

/** A piece of a formula. Only what is `"unsure"` can be missing; it and `"any"` fit anywhere. */
interface Piece {
  readonly text: string;
  readonly type: "unsure" | "any" | "number" | "boolean" | "string" | "other";
}

type Types = readonly Piece["type"][];

const NUMERIC: Types = ["any", "number"];
const TESTS: Types = ["any", "boolean"];
const SURE: Types = ["any", "number", "boolean", "string", "other"];

/** The arguments of `formula` for a live expression: its function, and then its events. */
export function formulaArguments(root: Syntax, around: Around): string[] {
  const { text, liveness } = around;
  const readers = new Set<string>();
  const events = new Set<string>();

  function through(reader: "get" | "need" | "contents", inner: string): Piece {
    readers.add(reader);
    if (reader === "contents") around.helpers.add(reader);
    return { text: `${reader}(${inner})`, type: "any" };
  }

  function leaf(node: Syntax): Piece {
    const inner = core(node);
    if (inner.type === "Literal") {
      const type = typeof inner.value;
      const isPlain = type === "number" || type === "string" || type === "boolean";
      return { text: inner.raw!, type: isPlain ? type : inner.value === null ? "other" : "unsure" };
    }
    if (liveness.holds(node) && membersOf(inner)) return { text: literal(inner), type: "other" };
    const name = around.once(inner);
    if (liveness.holds(node)) return through("contents", name);

    if (liveness.fires(node)) events.add(name);
    const isNumber = inner.type === "Identifier" && typeof liveness.known(inner) === "number";
    return { text: name, type: isNumber ? "number" : "unsure" };
  }

  function isFused(node: Syntax): boolean {
    return liveness.isLive(node) && !(liveness.flags(node) & ENDED);
  }

  /** An operand, bare if it has one of the types, and else through the reader. */
  function operand(node: Syntax, types: Types, reader: "get" | "need" = "get"): Piece {
    const piece = isFused(node) ? operation(core(node)) : leaf(node);
    // Anything but arithmetic's own result may be null.
    const mayBeNull = reader === "need" && piece.type === "any" && !isSum(node);
    if (!types.includes(piece.type) || mayBeNull) return through(reader, piece.text);
    const needsParentheses = node.type === "ParenthesizedExpression" && isFused(node);
    return needsParentheses ? { ...piece, text: `(${piece.text})` } : piece;
  }

  function isSum(node: Syntax): boolean {
    return isFused(node) && core(node).type === "BinaryExpression";
  }

  function spread({ argument }: Of<"SpreadElement">, reader: "get" | "need"): string {
    return `...${operand(argument, [], reader).text}`;
  }

  function item(node: Syntax, types: Types): string {
    return node.type === "SpreadElement" ? spread(node, "need") : operand(node, types).text;
  }

  function literal(node: Syntax): string {
    return splice(text, node, (part) => {
      if (node.type === "ArrayExpression") return item(part, SURE);
      if (part.type === "SpreadElement") return spread(part, "get");
      const { key, value, computed } = part as Of<"Property">;
      const name = computed ? `[${around.once(key)}]` : text.slice(key.start, key.end);
      return `${name}: ${operand(value, SURE).text}`;
    });
  }

  function binary(node: Of<"BinaryExpression">): Piece {
    const { operator } = node;
    const isTest = /^([<>]=?|[=!]==?|in|instanceof)$/.test(operator);
    const side = (each: Syntax, other?: Piece): Piece => {
      if (takesNull(operator)) {
        return operand(each, other?.type === "any" && operator !== "instanceof" ? SURE : ["any"]);
      }
      const takesText = operator === "+" || (isTest && other?.type === "any");
      const types: Types = operator === "in" ? [] : takesText ? [...NUMERIC, "string"] : NUMERIC;
      return operand(each, types, "need");
    };
    const left = side(node.left);
    let right = side(node.right, left);
    if (synthetic.has(node) && isSum(node.right)) right = { ...right, text: `(${right.text})` };
    const types = [left.type, right.type];
    const sum = types.includes("string") ? "string" : types.includes("any") ? "any" : "number";
    return {
      text: `${left.text} ${operator} ${right.text}`,
      type: isTest ? "boolean" : operator === "+" ? sum : "number",
    };
  }

  function logical(node: Of<"LogicalExpression">): Piece {
    const { operator } = node;
    let left: Piece;
    if (operator === "??") {
      const name = around.once(core(node.left), "orNull");
      if (liveness.fires(node.left)) events.add(name);
      left = through("get", name);
    } else {
      left = operand(node.left, TESTS);
    }
    const right = operand(node.right, SURE);
    const isTest = TESTS.includes(right.type) && operator !== "??";
    const closed = synthetic.has(node) && isFused(node.right) ? `(${right.text})` : right.text;
    return { text: `${left.text} ${operator} ${closed}`, type: isTest ? "boolean" : "other" };
  }

  function member(node: Of<"MemberExpression">, object?: string): string {
    object ??= operand(node.object, [], node.optional ? "get" : "need").text;
    const dot = followsOptional(node) ? "?." : "";
    if (node.computed) {
      return `${object}${dot}[${operand(node.property, NUMERIC.concat("string")).text}]`;
    }
    return `${object}${dot || "."}${dottedName(node)}`;
  }

  function call(node: Of<"CallExpression" | "NewExpression">): Piece {
    const target = bare(node.callee);
    const owner = target.type === "MemberExpression" ? target.object : undefined;
    const global = owner?.type === "Identifier" ? liveness.known(owner) : undefined;
    const isGlobal = global !== undefined &&
      Reflect.get(globalThis, (owner as Of<"Identifier">).name) === global;
    const callee = target.type === "MemberExpression"
      ? member(target, isGlobal ? around.once(owner!) : undefined)
      : liveness.isValue(target)
      ? operand(target, []).text
      : isFunction(target)
      ? `(${around.once(target)})`
      : around.once(target);
    const isMath = global === Math;
    const args = node.arguments.map((arg) =>
      isFunction(arg)
        ? around.once(arg)
        : item(arg, isMath ? NUMERIC : core(arg).type === "Literal" ? SURE : ["any"])
    ).join(", ");
    if (node.type === "NewExpression") {
      return {
        text: `new ${callee.includes("(") ? `(${callee})` : callee}(${args})`,
        type: "unsure",
      };
    }
    const mayBeAbsent = node.optional || (owner === undefined && followsOptional(node));
    return {
      text: `${callee}${mayBeAbsent ? "?." : ""}(${args})`,
      type: isMath ? "number" : "unsure",
    };
  }

  function operation(node: Syntax): Piece {
    if ((liveness.flags(node) & (LIVE | PLAIN)) === (LIVE | PLAIN)) around.refuse(node);
    switch (node.type) {
      case "BinaryExpression":
        return binary(node);
      case "LogicalExpression":
        return logical(node);
      case "UnaryExpression": {
        const { operator, argument } = node;
        if (operator === "!") return { text: `!${operand(argument, TESTS).text}`, type: "boolean" };
        if (operator === "typeof") {
          return { text: `typeof ${operand(argument, ["any"]).text}`, type: "string" };
        }
        const inner = operand(argument, NUMERIC, "need").text;
        return { text: `${operator}${inner[0] === operator ? " " : ""}${inner}`, type: "number" };
      }
      case "ConditionalExpression": {
        const [test, a, b] = [
          operand(node.test, TESTS),
          ...[node.consequent, node.alternate].map((each) => operand(each, SURE)),
        ];
        return { text: `${test.text} ? ${a.text} : ${b.text}`, type: "other" };
      }
      case "TemplateLiteral": {
        const part = (each: Syntax): string =>
          each.type === "TemplateElement" ? each.value.raw : operand(each, SURE).text;
        return { text: splice(text, node, part), type: "string" };
      }
      case "MemberExpression":
        return { text: member(node), type: "unsure" };
      case "CallExpression":
      case "NewExpression":
        return call(node);
      default:
        return { text: literal(node), type: "other" };
    }
  }

  const body = operation(core(root)).text;
  const taken = ["get", "need", "contents"].filter((name) => readers.has(name));
  const head = taken.length > 0 ? `({ ${taken.join(", ")} })` : "()";
  return [`${head} => ${body.startsWith("{") ? `(${body})` : body}`, ...events];
}
