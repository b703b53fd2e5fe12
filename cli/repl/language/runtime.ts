/** What compiled code calls for each operation. With no live operand, each is plain JavaScript. */

import { NoValue, Value } from "../../../mod.ts";
import { call, Callee } from "./calls.ts";
import { end, valueOf } from "./end_term.ts";
import { currentBuilder, inCallback, inFormula, isAbandoned } from "./mode.ts";
import { BINARY, takesNull, UNARY } from "./operators.ts";
import { flatten, lifts, paired, PLAIN, Sites, Spread, spreadsLive, VALUE } from "./sites.ts";
import type { Statement } from "./statement.ts";
import { dottedName, OWN_MEMBERS, type Syntax, type SyntaxOf } from "./syntax.ts";
import { isLive, type Term } from "./term.ts";
import { tick } from "./time_limit.ts";

/** A statement's way to the names and modules around it. */
export interface Surroundings {
  /** Reads and writes names. Reading one that does not exist throws a ReferenceError. */
  readonly names: Record<string, unknown>;
  readonly meta: { readonly url: string; readonly main: boolean };
  has(name: string): boolean;
  import(specifier: string, options: ImportCallOptions): Promise<Record<string, unknown>>;
}

type Members = Record<PropertyKey, unknown>;

const ADVICE: Readonly<Record<string, string>> = {
  if: "would be decided only once: write `test ? a : b` for a live choice",
  switch: "would be decided only once: write `test ? a : b` for a live choice",
  while: "cannot follow it: use onValueChanged to act on each change",
  for: "cannot follow it: use onValueChanged to act on each change",
  destructuring: "cannot follow it: name each member, as in `a = v.a`",
};

/** Whether every Value has a method of this name. */
export function isValueMethod(name: string): boolean {
  return Object.hasOwn(Value.prototype, name) && name !== "toJSON" && name !== "constructor";
}

/** A relic that wraps text in an HTML tag. Nobody who writes `v.sub(1)` means it. */
const TEXT_SUB: unknown = Reflect.get(String.prototype, "sub");

/** Whether `v.name(…)` calls the Value's method, since its content has no such method. */
export function callsValueMethod(value: Value, name: string): boolean {
  const content = value.value;
  const likely = content === NoValue || content == null ? ["", [], 0] : [content];
  return likely.map((each) => (each as Members)[name])
    .every((member) => typeof member !== "function" || member === TEXT_SUB);
}

/** One run of a compiled statement. Each method's first argument is the site of its node. */
export class Runtime extends Sites {
  /** The operand between a step that decides and the step that follows it. */
  held: unknown;
  /** The result of the links of a chain that follow a `?.` on null or undefined. */
  readonly SKIPPED: symbol = Symbol("skipped");
  readonly tick = tick;
  readonly end = end;

  readonly meta: Surroundings["meta"];

  constructor(statement: Statement, private readonly around: Surroundings) {
    super(statement, around.names);
    this.meta = around.meta;
  }

  #node<Type extends Syntax["type"]>(site: number): SyntaxOf<Type> {
    return this.statement.nodes[site] as SyntaxOf<Type>;
  }

  #plainly<T>(site: number, body: () => T): T {
    this.seen[site] |= PLAIN;
    try {
      return body();
    } catch (thrown) {
      throw this.locate(site, thrown);
    }
  }

  name(site: number, mayBeMissing = false): unknown {
    const { name } = this.#node<"Identifier">(site);
    if (mayBeMissing && !this.around.has(name)) return undefined;
    return this.#plainly(site, () => this.names[name]);
  }

  /** Refuses a Value where JavaScript would silently take it for an ordinary object. */
  plain(site: number, x: unknown, what: string): unknown {
    if (!(x instanceof Value)) return x;
    const node = this.#node(site);
    const text = this.textOf(node);
    const now = node.type === "Identifier" ? text : `(${text})`;
    const message = `${text} is a Value, which changes, and ${what} ${ADVICE[what]}, ` +
      `or ${now}.value for its content now.`;
    throw this.locate(site, new TypeError(message));
  }

  /** The object of a member that is being assigned. */
  target(site: number, object: unknown): unknown {
    const node = this.#node<"MemberExpression">(site);
    if (!(object instanceof Value) || dottedName(node) === "value") return object;
    const text = this.textOf(node.object);
    const message = `${text} is a Value, whose content is replaced whole: write ${text}.value = ….`;
    throw this.locate(site, new TypeError(message));
  }

  binary(site: number, left: unknown, right: unknown): unknown {
    const node = this.#node<"BinaryExpression">(site);
    const { operator } = node;
    const apply = BINARY[operator];
    if (!(isLive(left) || isLive(right))) return this.#plainly(site, () => apply(left, right));
    // A callback may ask which Value it has. But no Value ever equals a text, number or boolean.
    const hasConstant = [left, right].some((x) => /^(string|number|boolean)$/.test(typeof x));
    if (right === Value || (takesNull(operator) && inCallback() && !hasConstant)) {
      return this.#plainly(site, () => apply(end(left), end(right)));
    }
    return this.term(site, [[node.left, left], [node.right, right]]);
  }

  unary(site: number, x: unknown): unknown {
    const { operator, argument } = this.#node<"UnaryExpression">(site);
    const apply = UNARY[operator];
    if (!isLive(x) || operator === "void" || (operator === "typeof" && inCallback())) {
      return this.#plainly(site, () => apply(end(x)));
    }
    return this.term(site, [[argument, x]]);
  }

  /** Whether a plain left operand is the result of `&&`, `||` or `??`. */
  decides(site: number, left: unknown): boolean {
    this.held = left;
    if (isLive(left)) return false;
    this.seen[site] |= PLAIN;
    const { operator } = this.#node<"LogicalExpression">(site);
    return operator === "&&" ? !left : operator === "||" ? !!left : left != null;
  }

  logical(site: number, left: unknown, right: unknown): unknown {
    if (!isLive(left)) return end(right);
    const node = this.#node<"LogicalExpression">(site);
    return this.term(site, [[node.left, left], [node.right, right]]);
  }

  needsThen(test: unknown): boolean {
    return !!(this.held = test);
  }

  needsElse(sofar: unknown[]): boolean {
    this.held = sofar;
    return isLive(sofar[0]) || !sofar[0];
  }

  choose(site: number, [given, then]: unknown[], otherwise?: unknown): unknown {
    if (!isLive(given)) return this.#plainly(site, () => end(given ? then : otherwise));
    const node = this.#node<"ConditionalExpression">(site);
    return this.term(site, [[node.test, given], [node.consequent, then], [
      node.alternate,
      otherwise,
    ]]);
  }

  template(site: number, given: unknown[]): unknown {
    const { quasis, expressions } = this.#node<"TemplateLiteral">(site);
    if (given.some((x) => isLive(x) || lifts(x))) {
      return this.term(site, paired(expressions, given));
    }
    return this.#plainly(site, () =>
      given.reduce(
        (text, part, i) => `${text}${part}${quasis[i + 1].value.cooked}`,
        quasis[0].value.cooked,
      ));
  }

  /** Whether a chain has nothing more to do. */
  ends(x: unknown, optional: boolean): boolean {
    this.held = x;
    const subject = x instanceof Callee && !x.isLive ? x.f : x;
    return subject === this.SKIPPED || (optional && subject == null);
  }

  chain(x: unknown): unknown {
    return x === this.SKIPPED ? undefined : x;
  }

  #lookUp(site: number, object: unknown, key: unknown): unknown {
    const isPrivate = this.#node<"MemberExpression">(site).property.type === "PrivateIdentifier";
    return this.#plainly(
      site,
      () =>
        isPrivate
          ? (key as (of: unknown) => unknown)(object)
          : (object as Members)[key as PropertyKey],
    );
  }

  member(site: number, object: unknown, key: unknown): unknown {
    if (!isLive(object) && !isLive(key)) return this.#lookUp(site, object, key);
    const node = this.#node<"MemberExpression">(site);
    if (OWN_MEMBERS.has(dottedName(node) ?? "")) {
      const value = valueOf(object as Term);
      this.note(node.object, VALUE);
      if (key === "value") currentBuilder()?.peek(value);
      return this.#lookUp(site, value, key);
    }
    const operands = paired([node.object, node.computed ? node.property : null], [object, key]);
    return this.term(site, operands);
  }

  bound(receiver: unknown, f: unknown): Callee {
    return new Callee(receiver, f);
  }

  method(site: number, object: unknown, key: unknown): Callee {
    const name = dottedName(this.#node(site));
    if (isLive(object) && name !== undefined && isValueMethod(name)) {
      const value = object = valueOf(object);
      if (OWN_MEMBERS.has(name) || inCallback() || callsValueMethod(value, name)) {
        return new Callee(value, this.#lookUp(site, value, key));
      }
    }
    if (isLive(object) || isLive(key)) return new Callee(object, undefined, key);
    return new Callee(object, this.#lookUp(site, object, key), key);
  }

  call(site: number, callee: Callee, args: unknown[]): unknown {
    try {
      return call(this, site, callee, args);
    } catch (thrown) {
      throw this.locate(site, thrown);
    }
  }

  construct(site: number, f: unknown, args: unknown[]): unknown {
    return this.call(site, new Callee(undefined, f), args);
  }

  spread(site: number, x: unknown): Spread {
    const isKept = isLive(x) || Array.isArray(x);
    return new Spread(isKept ? x : this.#plainly(site, () => [...x as Iterable<unknown>]));
  }

  array(site: number, given: unknown[]): unknown {
    if (!given.some(spreadsLive)) return this.#plainly(site, () => flatten(given));
    return this.term(site, paired(this.#node<"ArrayExpression">(site).elements, given));
  }

  /** An object literal with a spread in it, given as one part for each of its properties. */
  object(site: number, given: unknown[]): unknown {
    const { properties } = this.#node<"ObjectExpression">(site);
    if (given.some(isLive)) return this.term(site, paired(properties, given));
    return this.#plainly(
      site,
      () => given.reduce<object>((all, part) => ({ ...all, ...part as object }), {}),
    );
  }

  /** Passes on what was awaited, unless the entry has been given up meanwhile. */
  resumed(x: unknown): unknown {
    if (isAbandoned() && !inFormula()) throw new Abandoned();
    return x;
  }

  import(site: number, specifier: string, options: ImportCallOptions): Promise<Members> {
    return this.around.import(specifier, options).catch((thrown) => {
      throw this.locate(site, thrown);
    });
  }

  async importNames(site: number): Promise<void> {
    const { source, specifiers, attributes } = this.#node<"ImportDeclaration">(site);
    const word = (node: SyntaxOf<"Identifier" | "Literal">): string =>
      node.type === "Identifier" ? node.name : `${node.value}`;
    const given = Object.fromEntries(attributes.map(({ key, value }) => [word(key), word(value)]));
    const module = await this.import(site, word(source), { with: given });
    for (const each of specifiers) {
      const name = each.type === "ImportSpecifier" ? word(each.imported) : "default";
      if (each.type !== "ImportNamespaceSpecifier" && !(name in module)) {
        throw this.locate(site, new SyntaxError(`${source.raw} has no export named ${name}.`));
      }
      this.names[each.local.name] = each.type === "ImportNamespaceSpecifier"
        ? module
        : module[name];
    }
  }
}

/** Ends the leftovers of an entry that failed or was cancelled. It is never shown. */
export class Abandoned extends Error {}
