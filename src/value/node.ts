/** The graph's data: nodes, the edges between them, and their listeners. See engine.ts for its motion. */

import { NoValue } from "./no_value.ts";
import type { Origin } from "./origin.ts";

/** The node's content was set in the current change. */
export const SET = 1;
/** The node fired in the current change. An aggregate can be SET and fire at once. */
export const EVENT = 2;
/** The node's initial content was replaced in the current change. */
export const INITIAL = 4;
/** Any of the three kinds of change. */
export const CHANGED: number = SET | EVENT | INITIAL;
/** The current change can reach the node, and has not finished with it. */
export const PENDING = 8;
/** The node is running, or waiting for an input. To meet it again is to have found a cycle. */
export const ACTIVE = 16;
/** The node picks its inputs as it runs, so those of its last run may not be needed again. */
export const DYNAMIC = 32;
/** `content` is a {@linkcode Lazy} that has not been built. */
export const LAZY = 64;
/** The node has a write waiting in the queue. */
export const QUEUED = 128;
/** The node will not run again. */
export const DISPOSED = 256;

/**
 * Recomputes a node. `causes` holds the kinds of change among its inputs, and is 0 on the first run.
 * A dynamic node may return a pending node, to be run again once that one has settled.
 */
export type Update = (node: Node, causes: number) => Node | void;

/** Content that is built when first read. */
export class Lazy {
  constructor(readonly build: () => unknown, readonly length: number | undefined) {}
}

/** What few nodes have, kept apart so that the rest stay small. */
export interface Notes {
  /** How users know the node, such as `getProperty("hall/light")`. */
  label?: string;
  /** Where the node was made. */
  origin?: Origin;
  /** The topics that bindings write from this node. */
  feeds?: string[];
  /** Run on disposal. */
  cleanups?: (() => void)[];
}

/** One cell of the graph. Every kind of Value uses this one shape, which keeps the engine's loops fast. */
export class Node {
  flags = 0;
  /** The kept content. */
  content: unknown = NoValue;
  /** The event's payload; meaningful only while EVENT is set. */
  payload: unknown = undefined;
  /** Absent on a plain source. */
  update: Update | undefined = undefined;
  /** Whatever `update` needs, usually the user's function. Saves a closure per node. */
  state: unknown = undefined;
  /** The first edge to an input. Inputs are in the order they are read. */
  inputs: Edge | undefined = undefined;
  /** The first edge to a dependent. */
  dependents: Edge | undefined = undefined;
  listeners: Listener | undefined = undefined;
  /** The next node that the current change reaches. */
  nextReached: Node | undefined = undefined;
  notes: Notes | undefined = undefined;
}

/** A list member. The first member's `previous` is the last, so appending needs no tail pointer. */
interface Member<T> {
  previous: T;
  next: T | undefined;
}

/** An edge. It is in two lists: `source`'s dependents, and `target`'s inputs. */
export class Edge implements Member<Edge> {
  previous: Edge = this;
  next: Edge | undefined = undefined;
  nextInput: Edge | undefined = undefined;
  constructor(readonly source: Node, readonly target: Node) {}
}

/** A subscription. */
export class Listener implements Member<Listener> {
  previous: Listener = this;
  next: Listener | undefined = undefined;
  constructor(
    /** Cleared on removal, since a notification in progress may still hold this listener. */
    public callback: ((content: never) => unknown) | undefined,
    /** The number of the change under way when it subscribed, which it must not hear of. */
    readonly since: number,
  ) {}
}

/** Adds to the end of a list, and returns the list's first member. */
export function append<T extends Member<T>>(first: T | undefined, member: T): T {
  if (first === undefined) return member;
  member.previous = first.previous;
  first.previous.next = member;
  first.previous = member;
  return first;
}

/** Takes a member out, and returns the first. Its `next` stays, for a walk that is standing on it. */
export function remove<T extends Member<T>>(first: T, member: T): T | undefined {
  (member.next ?? first).previous = member.previous;
  if (member === first) return member.next;
  member.previous.next = member.next;
  return first;
}

/** Makes `source` an input of `target`, after the edge `last` or else as the first. */
export function addInput(target: Node, last: Edge | undefined, source: Node): Edge {
  const edge = new Edge(source, target);
  source.dependents = append(source.dependents, edge);
  if (last === undefined) target.inputs = edge;
  else last.nextInput = edge;
  return edge;
}

/** Drops the inputs of `target` that follow the edge `last`, or else all of them. */
export function dropInputs(target: Node, last: Edge | undefined): void {
  for (let edge = last ? last.nextInput : target.inputs; edge; edge = edge.nextInput) {
    edge.source.dependents = remove(edge.source.dependents!, edge);
  }
  if (last === undefined) target.inputs = undefined;
  else last.nextInput = undefined;
}

/** The node's kept content, built now if it was lazy. */
export function contentOf(node: Node): unknown {
  if (node.flags & LAZY) {
    node.content = (node.content as Lazy).build();
    node.flags &= ~LAZY;
  }
  return node.content;
}

/** What the node delivers in the current change: its payload if it fired, else its content. */
export function deliveredBy(node: Node): unknown {
  return node.flags & EVENT ? node.payload : contentOf(node);
}

/** The node's notes, made on first use. */
export function notesOf(node: Node): Notes {
  return node.notes ??= {};
}

/** Yields `start` and everything upstream or downstream of it, nearest first. */
export function* walk(start: Node, direction: "inputs" | "dependents"): Generator<Node> {
  const found = new Set([start]);
  for (const node of found) {
    yield node;
    if (direction === "inputs") {
      for (let edge = node.inputs; edge; edge = edge.nextInput) found.add(edge.source);
    } else {
      for (let edge = node.dependents; edge; edge = edge.next) found.add(edge.target);
    }
  }
}
