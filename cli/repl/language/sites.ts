/** What one run of a statement has seen at each of its nodes. `.save` translates by this. */

import { Value } from "../../../mod.ts";
import { inCallback, inFormula } from "./mode.ts";
import { locate, textAt, type TextPlace } from "./place.ts";
import type { Statement } from "./statement.ts";
import { core, descendants, isFunction, membersOf, type Syntax, type SyntaxOf } from "./syntax.ts";
import { holdsValues, isEventValue, isLive, Term } from "./term.ts";

/** The operation ran as plain JavaScript. */
export const PLAIN = 1;
/** The operation had a live operand. */
export const LIVE = 2;
/** A live expression ended here, and became a formula. */
export const ENDED = 4;
/** The operand was an array or object with Values in it. */
export const HOLDER = 8;
/** The operand was an event. */
export const FIRES = 16;
/** The operand was a Value. */
export const VALUE = 32;
/** The operand was a plain text. */
export const TEXT = 64;
/** A live expression ended here, and became one of the library's operators. */
export const OPERATOR = 128;

/** `...list` among arguments or items. The list is live, or else an array, which may have holes. */
export class Spread {
  constructor(readonly list: unknown) {}
}

/** Whether an argument or item spreads a live list. */
export function spreadsLive(x: unknown): boolean {
  return x instanceof Spread && isLive(x.list);
}

/** Arguments or items with their plain lists spread. */
export function flatten(given: unknown[]): unknown[] {
  if (!given.some((x) => x instanceof Spread)) return given;
  return given.flatMap((x) => x instanceof Spread ? [...x.list as unknown[]] : [x]);
}

/** Pairs arguments or items with what each gave, leaving out holes. */
export function paired(
  nodes: readonly (Syntax | null)[],
  given: readonly unknown[],
): [Syntax, unknown][] {
  return nodes.flatMap((node, i): [Syntax, unknown][] => node ? [[node, given[i]]] : []);
}

/** The nodes of a running statement. */
export class Sites {
  readonly seen: Uint8Array;

  constructor(readonly statement: Statement, readonly names: Record<string, unknown>) {
    this.seen = new Uint8Array(statement.nodes.length);
  }

  /** What a name holds, or undefined if it has no value yet. */
  readonly lookUp = (name: string): unknown => {
    try {
      return this.names[name];
    } catch {
      return undefined;
    }
  };

  /** Notes what was seen at a node. */
  note(node: Syntax, flags: number): void {
    this.seen[this.statement.sites.get(core(node))!] |= flags;
  }

  placeOf({ start, end }: Syntax): TextPlace {
    return { source: this.statement.source, start, end };
  }

  /** Ties what was thrown to a site. */
  locate<T>(site: number, thrown: T): T {
    return locate(thrown, this.placeOf(this.statement.nodes[site]));
  }

  /** A node's text, to quote in an error. */
  textOf(node: Syntax): string {
    const text = textAt(this.placeOf(node));
    return text.length > 40 ? `${text.slice(0, 40)}…` : text;
  }

  /**
   * What tells an argument from that of the statement's previous run. A function that is written in
   * place is a new object each time, but means the same while the names in it do.
   */
  identityOf(node: Syntax | undefined, x: unknown): unknown {
    const { nodes, free, node: top } = this.statement;
    if (node === undefined || !isFunction(node) || typeof x !== "function") return x;
    const isInside = (each: Syntax): boolean =>
      isFunction(each) && each.start < node.start && each.end >= node.end;
    if (!/^(Expression|Variable)/.test(top.type) || nodes.some(isInside)) return x;
    try {
      const mentioned = [...descendants(node)].filter((each) => free.has(each));
      return [
        node.start,
        ...mentioned.map((each) => this.names[(each as SyntaxOf<"Identifier">).name]),
      ];
    } catch {
      return x; // One of the names has no value yet.
    }
  }

  /** Makes the Term of a live operation, from each of its operands and what that gave. */
  term(site: number, given: readonly (readonly [Syntax, unknown])[]): Term {
    this.seen[site] |= LIVE;
    const operands = new Map<Syntax, unknown>();
    for (const [node, x] of given) this.#takeIn(core(node), x, operands);
    const { statement } = this;
    const onEnd = (as: string): void =>
      void (this.seen[site] |= as === "formula" ? ENDED : OPERATOR);
    return new Term(statement, statement.nodes[site], operands, onEnd);
  }

  #takeIn(node: Syntax, x: unknown, operands: Map<Syntax, unknown>): void {
    if (node.type === "SpreadElement") {
      return this.#takeIn(core(node.argument), x instanceof Spread ? x.list : x, operands);
    }
    // The formula makes a literal anew on each run, from what its members gave.
    const members = membersOf(node);
    for (const [key, member] of members ?? []) {
      this.#takeIn(core(member), (x as Record<string, unknown>)[key], operands);
    }
    if (members) return;
    operands.set(node, x);
    if (x instanceof Value && inCallback()) throw this.notInCallback(node);
    if (x instanceof Value) this.note(node, isEventValue(x) ? VALUE | FIRES : VALUE);
    else if (typeof x === "string") this.note(node, TEXT);
    else if (holdsValues(x)) this.note(node, HOLDER);
  }

  /** The error for a Value that a callback computes with. */
  notInCallback(node: Syntax): TypeError {
    const text = this.textOf(node);
    const error = new TypeError(
      `${text} is a Value, and a callback works on contents: write ${text}.value for its ` +
        "content now, or use it in an expression outside the callback.",
    );
    return locate(error, this.placeOf(node));
  }
}

/** Whether a function that is given `x` must be run on contents, again and again. */
export function lifts(x: unknown): boolean {
  if (typeof x !== "object" || x === null) return false;
  return (isLive(x) || holdsValues(x)) && (inFormula() || !inCallback());
}
