/** What one run of a statement has seen at each of its nodes. `.save` translates by this. */

import { Value } from "../../../mod.ts";
import { isEvent } from "./events.ts";
import { currentRead, inCallback, type Read } from "./mode.ts";
import { locate, type Place, textAt } from "./place.ts";
import type { Statement } from "./statement.ts";
import { bare, descendants, isFunction, membersOf, type Of, type Syntax } from "./syntax.ts";
import { eventsOf, Holder, holdsValues, isLive, need, Term } from "./term.ts";

/** The operation ran as plain JavaScript. */
export const PLAIN = 1;
/** The operation had a live operand. */
export const LIVE = 2;
/** A live expression ended here, and became a Value of its own. */
export const ENDED = 4;
/** The operand was an array or object with Values in it. */
export const HOLDER = 8;
/** The operand was an event. */
export const FIRES = 16;
/** The operand was a Value. */
export const VALUE = 32;

/** `...list` among arguments or items. The list is live, or else an array. */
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
  return given.flatMap((x) => x instanceof Spread ? x.list as unknown[] : [x]);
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
    this.seen[this.statement.sites.get(bare(node))!] |= flags;
  }

  placeOf({ start, end }: Syntax): Place {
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
      return [node.start, ...mentioned.map((each) => this.names[(each as Of<"Identifier">).name])];
    } catch {
      return x; // One of the names has no value yet.
    }
  }

  /** Takes in an operand of a live operation. */
  operand(node: Syntax, x: unknown): unknown {
    if (x instanceof Term) return x;
    if (x instanceof Value) {
      if (inCallback()) throw this.notInCallback(node);
      this.note(node, isEvent(x) ? VALUE | FIRES : VALUE);
    }
    if (!holdsValues(x)) return x;
    this.note(node, HOLDER);
    const members = Object.values(x);
    const written = membersOf(node);
    const inner = written?.length === members.length
      ? written.map((each, i) => this.operand(each, members[i]))
      : [];
    return new Holder(x, inner.flatMap(eventsOf));
  }

  /** Takes in the arguments of a live call, or the items of a live array. */
  items(
    nodes: readonly (Syntax | null)[],
    given: readonly unknown[],
  ): { operands: unknown[]; evaluate(read: Read): unknown[] } {
    const operands = given.map((x, i) => {
      const node = nodes[i];
      if (node?.type !== "SpreadElement") return node ? this.operand(node, x) : x;
      return this.operand(node.argument, (x as Spread).list);
    });
    return {
      operands,
      evaluate: (read) =>
        operands.flatMap((x, i) =>
          given[i] instanceof Spread ? [...need(read, x) as []] : [read(x)]
        ),
    };
  }

  /** Makes the Term of a live operation. */
  term(
    site: number,
    operands: readonly unknown[],
    evaluate: (read: Read) => unknown,
  ): Term {
    this.seen[site] |= LIVE;
    const place = this.placeOf(this.statement.nodes[site]);
    return new Term(place, operands, evaluate, () => this.seen[site] |= ENDED);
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
  return (isLive(x) || holdsValues(x)) && (currentRead() !== undefined || !inCallback());
}
