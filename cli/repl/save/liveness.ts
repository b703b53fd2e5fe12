/**
 * Says which of a statement's operations are live. For code that has run, that was seen. For a
 * function not yet called, or a branch not taken, it is worked out from what the names hold.
 */

import { Value } from "../../../mod.ts";
import { isLifted } from "../../../src/value/fn.ts";
import { apiNames, takesValues } from "../language/receivers.ts";
import { callsValueMethod, isValueMethod } from "../language/runtime.ts";
import { FIRES, HOLDER, LIVE, PLAIN, type Sites, TEXT, VALUE } from "../language/sites.ts";
import { bare, childrenOf, core, descendants, dottedName, isFunction } from "../language/syntax.ts";
import { isRaw, OWN_MEMBERS, type Syntax, type SyntaxOf } from "../language/syntax.ts";
import { holdsValues, isEventValue } from "../language/term.ts";

/** For code that has not run. Any other call of the API is taken to give a Value. */
const GIVES_NO_VALUE =
  /^(setProperty|send.*|keepState|scope|batch|fn|instantaneousFn|[sg]et[DIT].*|on.*|Client|dispose|runForever)$/;

/** The live operations of one run of a statement. */
export class Liveness {
  /** The nodes inside functions that the library calls, where nothing is live. */
  readonly #inCallback = new Set<Syntax>();
  readonly #asking = new Set<Syntax>();

  /** `valueOf` gives what a free name holds. */
  constructor(private readonly sites: Sites, private readonly valueOf: (name: string) => unknown) {
    for (const node of sites.statement.nodes) {
      if (node.type !== "CallExpression" || /^(|scope|batch)$/.test(this.#apiName(node))) continue;
      for (const arg of node.arguments.map(bare).filter(isFunction)) {
        for (const inner of descendants(arg)) this.#inCallback.add(inner);
      }
    }
  }

  /** The flags that the run left on a node. */
  flags(node: Syntax): number {
    const { seen, statement } = this.sites;
    return seen[statement.sites.get(bare(node))!] | seen[statement.sites.get(core(node))!];
  }

  /** What a name, or a path such as `rooms.hall`, holds now. */
  known(given: Syntax): unknown {
    const node = core(given);
    if (node.type === "Identifier") {
      return this.sites.statement.free.has(node) ? this.valueOf(node.name) : undefined;
    }
    const name = dottedName(node);
    const object = name && this.known((node as SyntaxOf<"MemberExpression">).object);
    if (!(object instanceof Object) || object instanceof Value) return undefined;
    return Object.getOwnPropertyDescriptor(object, name!)?.value;
  }

  /** Whether an operand is an event: as it was when the statement ran, or else as it is now. */
  fires(node: Syntax): boolean {
    const flags = this.flags(node);
    return flags & VALUE ? !!(flags & FIRES) : isEventValue(this.known(node));
  }

  /** Whether an operand is a plain text. */
  isText(node: Syntax): boolean {
    const isWritten = node.type === "Literal"
      ? typeof node.value === "string"
      : node.type === "TemplateLiteral" && !this.isLive(node);
    return isWritten || !!(this.flags(node) & TEXT) || typeof this.known(node) === "string";
  }

  /** Whether an operand is an array or object with Values in it. */
  holds(node: Syntax): boolean {
    return !!(this.flags(node) & HOLDER) || holdsValues(this.known(node));
  }

  /** Whether an expression gives a Value. */
  isValue(given: Syntax): boolean {
    const node = core(given);
    if (this.flags(given) & VALUE || this.known(node) instanceof Value) return true;
    if (node.type === "Identifier") return this.#isLocalValue(node);
    if (this.isLive(node)) return true;
    const name = node.type === "CallExpression" || node.type === "NewExpression"
      ? this.#apiName(node)
      : "";
    return name !== "" && !GIVES_NO_VALUE.test(name);
  }

  /** Whether an operation has a live operand, and so is part of a formula. */
  isLive(given: Syntax): boolean {
    const node = core(given);
    const seen = this.flags(node) & (PLAIN | LIVE);
    if (seen) return seen !== PLAIN;
    if (this.#inCallback.has(node)) return false;
    const isValue = (each: Syntax | null): boolean =>
      each !== null && this.isValue(each.type === "SpreadElement" ? each.argument : each);
    switch (node.type) {
      case "BinaryExpression":
        return this.known(node.right) !== Value && childrenOf(node).some(isValue);
      case "UnaryExpression":
        return !/^(void|delete)$/.test(node.operator) && isValue(node.argument);
      case "TemplateLiteral":
        return node.expressions.some(isValue);
      case "LogicalExpression":
        return isValue(node.left);
      case "ConditionalExpression":
        return isValue(node.test);
      case "MemberExpression":
        if (OWN_MEMBERS.has(dottedName(node) ?? "")) return false;
        return isValue(node.object) || (node.computed && isValue(node.property));
      case "ArrayExpression":
      case "ObjectExpression":
        return childrenOf(node).some((each) => each.type === "SpreadElement" && isValue(each));
      case "CallExpression":
      case "NewExpression": {
        const f = this.known(node.callee);
        if (this.#apiName(node) || node.arguments.some(isRaw)) return false;
        if (typeof f === "function" && takesValues(f, this.valueOf)) return false;
        if (/^(push|unshift|set|add)$/.test(dottedName(node.callee) ?? "")) return false;
        return isValue(node.callee) || node.arguments.some(isValue);
      }
      default:
        return false;
    }
  }

  #isLocalValue(node: SyntaxOf<"Identifier">): boolean {
    const { free, nodes } = this.sites.statement;
    if (free.has(node) || this.#asking.has(node)) return false;
    const declarator = nodes.findLast((each): each is SyntaxOf<"VariableDeclarator"> =>
      each.type === "VariableDeclarator" && each.end < node.start && "name" in each.id &&
      each.id.name === node.name
    );
    this.#asking.add(node);
    const isValue = !!declarator?.init && this.isValue(declarator.init);
    this.#asking.delete(node);
    return isValue;
  }

  /** The name of the API function or Value method that a node calls, or else "". */
  #apiName({ callee }: SyntaxOf<"CallExpression" | "NewExpression">): string {
    const f = this.known(callee);
    if (typeof f === "function") return apiNames.get(f) ?? (isLifted(f) ? "lifted" : "");
    const name = dottedName(callee) ?? "";
    const { object } = callee as SyntaxOf<"MemberExpression">;
    if (!isValueMethod(name) || !this.isValue(object)) return "";
    const value = this.known(object);
    const isOwn = OWN_MEMBERS.has(name) ||
      callsValueMethod(value instanceof Value ? value : new Value(), name);
    return isOwn ? name : "";
  }
}
