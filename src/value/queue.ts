/** Writes that wait their turn: those in a batch, and those made while a change is running. */

import { report } from "./errors.ts";
import { Fault } from "./fault.ts";
import { describe } from "./faults.ts";
import { EVENT, type Node, QUEUED } from "./node.ts";
import { tracing } from "./observer.ts";
import { userLine } from "./origin.ts";

/** One set, event or replacement of initial content. */
export interface Write {
  readonly node: Node;
  kind: number;
  content: unknown;
}

interface QueuedChange {
  readonly writes: Write[];
  /** How many changes, each caused by the one before, led to this one. */
  readonly depth: number;
  next: QueuedChange | undefined;
}

/** What a node has in the queue. */
interface Waiting {
  writes: number;
  /** The latest content set, and who set it. That writer alone reads it back before it applies. */
  content?: unknown;
  writer?: object;
}

// A cycle shows as a long line of changes or, if each lap writes twice, as a huge backlog.
const MAX_DEPTH = 10_000;
const MAX_BACKLOG = 1_000_000;

const waiting = new Map<Node, Waiting>();
let first: QueuedChange | undefined;
let last: QueuedChange | undefined;
let backlog = 0;
let depth = 0;
/** Changes deeper than this are refused. It drops once the backlog overflows, so that it can drain. */
let depthLimit = MAX_DEPTH;
/** The writes of a cycle's last laps, to name it by; null once it has been reported. */
let suspects: Set<string> | null | undefined;

/** Records a write as waiting. It must then go into a change given to {@linkcode enqueue}. */
function hold(node: Node, kind: number, content: unknown, writer: object): Waiting {
  let entry = waiting.get(node);
  if (entry === undefined) waiting.set(node, entry = { writes: 0 });
  node.flags |= QUEUED;
  tracing.observer?.queued(node);
  if (kind !== EVENT) {
    entry.content = kind & EVENT ? (content as unknown[])[0] : content;
    entry.writer = writer;
  }
  return entry;
}

function release(writes: Write[]): void {
  for (const { node } of writes) {
    if (--waiting.get(node)!.writes > 0) continue;
    waiting.delete(node);
    node.flags &= ~QUEUED;
  }
}

/** The content that `writer` has set on the node and that is still waiting, if there is any. */
export function waitingContent(node: Node, writer: object): { content?: unknown } | undefined {
  const entry = waiting.get(node);
  return entry?.writer === writer ? entry : undefined;
}

function isRunaway(writes: Write[]): boolean {
  if (backlog >= MAX_BACKLOG && depth > 2) depthLimit = 2;
  const refused = depth >= depthLimit;
  if (suspects === null || (!refused && depth < MAX_DEPTH - 16)) return refused;
  const line = userLine(new Error());
  suspects ??= new Set();
  suspects.add(describe(writes[0].node) + (line ? `, written at ${line}` : ""));
  if (refused) {
    const names = [...suspects].join("; ");
    suspects = null;
    const text = `A cycle of changes never settles, and was stopped. It runs through ${names}.`;
    report(new Fault("endless-cycle", text));
  }
  return refused;
}

function enqueue(writes: Write[]): void {
  if (isRunaway(writes)) return release(writes);
  const change = { writes, depth: depth + 1, next: undefined };
  if (last === undefined) first = change;
  else last.next = change;
  last = change;
  backlog++;
}

/** Queues one write as a change of its own. */
export function enqueueWrite(node: Node, kind: number, content: unknown, writer: object): void {
  hold(node, kind, content, writer).writes++;
  enqueue([{ node, kind, content }]);
}

/** Takes the writes of the next change, or nothing when the queue has run dry. */
export function dequeue(): Write[] | undefined {
  const change = first;
  if (change === undefined) {
    if (depth !== 0) [depth, depthLimit, suspects] = [0, MAX_DEPTH, undefined];
    return undefined;
  }
  first = change.next;
  if (first === undefined) last = undefined;
  backlog--;
  depth = change.depth;
  release(change.writes);
  return change.writes;
}

/**
 * Packs writes into as few changes as it can. A node changes once per change, so a later set
 * replaces an earlier one, while events spill into further changes and keep their order.
 */
export class Batch {
  readonly #changes: Write[][] = [];
  readonly #latest = new Map<Node, { write: Write; index: number }>();
  #lastEventIndex = 0;

  add(node: Node, kind: number, content: unknown, writer: object): void {
    const entry = hold(node, kind, content, writer);
    const latest = this.#latest.get(node);
    if (latest && !(kind & EVENT) && latest.write.kind === kind) {
      latest.write.content = content;
      return;
    }
    let index = latest ? latest.index + 1 : 0;
    if (kind & EVENT) index = this.#lastEventIndex = Math.max(index, this.#lastEventIndex);
    const write = { node, kind, content };
    (this.#changes[index] ??= []).push(write);
    this.#latest.set(node, { write, index });
    entry.writes++;
  }

  /** Moves the changes to the queue. */
  commit(): void {
    for (const writes of this.#changes) enqueue(writes);
  }
}
