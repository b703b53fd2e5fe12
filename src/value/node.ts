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
/** The node is an event: it fires, and never has a content. */
export const IS_EVENT = 512;
/** The node hands its inputs' changes on as they are, so it is an event if they all are. */
export const PASSES_ON = 1024;
/** The node is a `stateful` one, so what it has once seen cannot be taken back. */
export const REMEMBERS = 2048;
/** The node is to run in the current change, even if no input changes. */
export const RERUN = 4096;
/** The node was disposed while its content rested on a placeholder, which nothing will replace. */
export const UNCONFIRMED = 8192;
/** How many bits the flags above take. */
export const FLAG_BITS = 14;

/**
 * Recomputes a node. `causes` holds the kinds of change among its inputs, and is 0 on the first run.
 * A dynamic node may return a pending node, to be run again once that one has settled.
 */
export interface Update {
  (node: Node, causes: number): Node | void;
  /** The kind of the nodes that it updates, or how to tell that from a node's `state`. */
  kind: string | ((state: unknown) => string);
}

/** Content that is built when first read. */
export class Lazy {
  constructor(readonly build: () => unknown, readonly length: number | undefined) {}
}

/** What few nodes have, kept apart so that the rest stay small. */
export interface Notes {
  /** How users know the node, such as `getProperty("hall/light")`. */
  label?: string;
  /** What kind of node it is, such as `hold`. See {@linkcode kindOf}. */
  kind?: string;
  /** The topic or filter that a binding reads into this node. */
  reads?: string;
  /** The part of the messages that it takes, if not all of them. */
  part?: string;
  /** The name that the user has pinned its memory to. */
  name?: string;
  /** Its constant arguments, by which kept state tells it from others of its kind. */
  details?: unknown;
  /** Those inputs that only tune it, such as a duration. */
  settings?: readonly Node[];
  /** The monotonic time at which its timer ends, or `Infinity`. */
  due?: () => number;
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
interface ListMember<T> {
  previous: T;
  next: T | undefined;
}

/** A dependency. It is in two lists: `source`'s dependents, and `target`'s inputs. */
export class Edge implements ListMember<Edge> {
  previous: Edge = this;
  next: Edge | undefined = undefined;
  nextInput: Edge | undefined = undefined;
  constructor(readonly source: Node, readonly target: Node) {}
}

/** A subscription. */
export class Listener implements ListMember<Listener> {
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
export function append<T extends ListMember<T>>(first: T | undefined, member: T): T {
  if (first === undefined) return member;
  member.previous = first.previous;
  first.previous.next = member;
  first.previous = member;
  return first;
}

/** Takes a member out, and returns the first. Its `next` stays, for a walk that is standing on it. */
export function remove<T extends ListMember<T>>(first: T, member: T): T | undefined {
  (member.next ?? first).previous = member.previous;
  if (member === first) return member.next;
  member.previous.next = member.next;
  return first;
}

/** Makes `source` an input of `target`, after the edge `last` or else as the first. */
export function addInput(target: Node, last: Edge | undefined, source: Node): Edge {
  withdrawIfUnconfirmed(source);
  const edge = new Edge(source, target);
  source.dependents = append(source.dependents, edge);
  if (last === undefined) target.inputs = edge;
  else last.nextInput = edge;
  return edge;
}

/** Something starts to follow the node, and must not take what it made of a placeholder for true. */
export function withdrawIfUnconfirmed(node: Node): void {
  if (!(node.flags & UNCONFIRMED)) return;
  node.content = NoValue;
  node.flags &= ~(UNCONFIRMED | LAZY);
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

/** The node's inputs, in the order that it reads them. */
export function inputsOf(node: Node): Node[] {
  const inputs = [];
  for (let edge = node.inputs; edge; edge = edge.nextInput) inputs.push(edge.source);
  return inputs;
}

/** The node's inputs without its settings. */
export function sourcesOf(node: Node): Node[] {
  const settings = node.notes?.settings;
  return settings ? inputsOf(node).filter((input) => !settings.includes(input)) : inputsOf(node);
}

/**
 * Whether the node is an event rather than a state. Between firings an event looks just like a state
 * that is not known yet, so this is recorded and not guessed. A plain `new Value()` is known for an
 * event from its first firing.
 */
export function isEvent(node: Node): boolean {
  if (node.content !== NoValue) return false;
  if (node.flags & IS_EVENT) return true;
  if (!(node.flags & PASSES_ON)) return false;
  const found = new Set([node]);
  for (const each of found) {
    if (each.content !== NoValue) return false;
    if (each.flags & IS_EVENT) continue;
    if (!(each.flags & PASSES_ON) || each.inputs === undefined) return false;
    for (const source of sourcesOf(each)) found.add(source);
  }
  return true;
}

/** Whether the node is an empty `new Value()`, which is not known for an event until it first fires. */
export function isBlank({ update, notes, content }: Node): boolean {
  return !update && !notes?.reads && content === NoValue;
}

/** What kind of node it is, as users would say: `hold`, `add`, `map`, or `Value` for a plain one. */
export function kindOf(node: Node): string {
  const { notes, update, state } = node;
  if (notes?.kind !== undefined || update === undefined) return notes?.kind ?? "Value";
  return typeof update.kind === "string" ? update.kind : update.kind(state);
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
