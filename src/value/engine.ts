/**
 * Propagation. A change runs in three passes over the nodes that its writes can reach:
 *
 * 1. mark them PENDING, breadth first;
 * 2. settle each: its inputs first, then its own function if an input changed;
 * 3. call the listeners of those that changed.
 *
 * No pass recurses, so depth costs no stack. Writes made meanwhile queue up as further changes.
 */

import { checkFunction } from "./errors.ts";
import { reportThrown } from "./faults.ts";
import { NoValue } from "./no_value.ts";
import * as graph from "./node.ts";
import {
  addInput,
  append,
  contentOf,
  deliveredBy,
  dropInputs,
  Edge,
  Lazy,
  Listener,
  Node,
  type Notes,
  remove,
  type Update,
} from "./node.ts";
import { tracing } from "./observer.ts";
import { releaseOrigin, takeOrigin } from "./origin.ts";
import { Batch, dequeue, enqueueWrite, waitingContent } from "./queue.ts";
import { swapOwner } from "./scope.ts";

// V8 folds a module's own constants into the code, but loads an imported one on each use.
const { ACTIVE, CHANGED, DISPOSED, DYNAMIC, EVENT, INITIAL, LAZY, PENDING, QUEUED, SET } = graph;
const { IS_EVENT, RERUN } = graph;
const hooks = tracing;

/** Stands between the engine and every node's function. See gate.ts. */
export interface Interceptor {
  /** Takes the place of `node.update`. */
  run(node: Node, causes: number): Node | void;
  /** A change has settled. The nodes that it reached are chained from `first`. */
  settled(first: Node): void;
  /** The node is about to be cut off from its inputs. */
  disposing(node: Node): void;
}

/** Stands for every writer that is not a listener: outside a change, and inside one. */
const PROGRAM = {};
const FORMULAS = {};

// Fields of one constant object, because V8 reads those faster than a module's variables.
const engine = {
  /** Whether a change is running, in which case writes must queue. */
  running: false,
  /** The outermost open batch. */
  batch: undefined as Batch | undefined,
  /** Counts changes, so that a listener can tell those that began before it. */
  changeNumber: 0,
  /** Whose code is running: a Listener, or one of the two above. */
  writer: PROGRAM as object,
  /** The kind of change that the running listener is hearing of. */
  heardKind: 0,
  /** Installed only while it is needed, so that it costs nothing at other times. */
  interceptor: undefined as Interceptor | undefined,
};

/** While a node waits on the stack for an input, its flags keep the causes found so far up here. */
const CAUSES_SHIFT = graph.FLAG_BITS;
/** Clears those causes again. */
const WITHOUT_CAUSES = (1 << CAUSES_SHIFT) - 1;
/** The edges that `settle` has descended, each from a waiting node to the input it waits for. */
const descent: Edge[] = [];

/**
 * Gives a node its outcome in the current change. `content` may be {@linkcode Lazy}. For the kind
 * `SET | EVENT` it is a pair: the content, and the payload.
 */
export function assign(node: Node, kind: number, content: unknown): void {
  if (kind === EVENT) {
    if (node.flags & EVENT) return enqueueWrite(node, kind, content, FORMULAS);
    node.payload = content;
    node.flags |= node.update === undefined && node.content === NoValue ? EVENT | IS_EVENT : EVENT;
  } else if (kind === (SET | EVENT)) {
    assign(node, SET, (content as unknown[])[0]);
    assign(node, EVENT, (content as unknown[])[1]);
  } else {
    node.content = content;
    const lazy = typeof content === "object" && content instanceof Lazy ? LAZY : 0;
    node.flags = node.flags & ~LAZY | kind | lazy;
  }
}

/** How a continuous node changes: its initial content is replaced if that is all its inputs saw. */
export function continuousKind(causes: number): number {
  return causes & (SET | EVENT) ? SET : INITIAL;
}

function run(node: Node, causes: number): Node | void {
  try {
    const { interceptor } = engine;
    return interceptor === undefined ? node.update!(node, causes) : interceptor.run(node, causes);
  } catch (thrown) {
    // What it holds came from a placeholder, and must not pass for a result.
    if (causes === INITIAL && node.content !== NoValue) assign(node, INITIAL, NoValue);
    reportThrown(thrown, node);
  }
}

/**
 * Brings a PENDING node up to date, with whatever it depends on.
 *
 * @returns False, leaving the node pending, if it depends on a node that is running.
 */
export function settle(node: Node): boolean {
  if (node.flags & ACTIVE) return false;
  const base = descent.length;
  let edge = node.inputs;
  let causes = 0;
  for (;;) {
    while (edge !== undefined) {
      const flags = edge.source.flags;
      if (flags & PENDING) break;
      causes |= flags & CHANGED;
      edge = causes !== 0 && node.flags & DYNAMIC ? undefined : edge.nextInput;
    }
    if (edge === undefined && (causes !== 0 || node.flags & RERUN) && !(node.flags & DISPOSED)) {
      node.flags |= ACTIVE;
      const awaited = run(node, causes);
      if (awaited !== undefined) edge = new Edge(awaited, node);
    }
    if (edge === undefined) {
      node.flags &= ~(PENDING | ACTIVE | RERUN);
      if (descent.length === base) return true;
      edge = descent.pop()!;
      node = edge.target;
      causes = node.flags >> CAUSES_SHIFT;
      node.flags &= WITHOUT_CAUSES;
    } else {
      node.flags |= ACTIVE | causes << CAUSES_SHIFT;
      descent.push(edge);
      node = edge.source;
      if (node.flags & ACTIVE) return abandon(base);
      edge = node.inputs;
      causes = 0;
    }
  }
}

function abandon(base: number): false {
  for (const { target } of descent.splice(base)) target.flags &= WITHOUT_CAUSES & ~ACTIVE;
  return false;
}

function notify(node: Node, kind: number, content: unknown): void {
  engine.heardKind = kind;
  hooks.observer?.hearing(node);
  for (let listener = node.listeners; listener !== undefined; listener = listener.next) {
    const callback = listener.callback;
    if (callback === undefined || listener.since === engine.changeNumber) continue;
    engine.writer = listener;
    try {
      const result = callback(content as never);
      if (result !== undefined) reportRejection(result, node);
    } catch (thrown) {
      reportThrown(thrown, node, true);
    }
  }
  hooks.observer?.hearing(undefined);
}

/** An async listener's fault would otherwise end the process. */
function reportRejection(result: unknown, node: Node): void {
  if (result instanceof Promise) result.catch((thrown) => reportThrown(thrown, node, true));
}

/** Runs one change. The written nodes are PENDING and chained from `first` to `last`. */
function propagate(first: Node, last: Node): void {
  engine.changeNumber++;
  engine.writer = FORMULAS;
  let node: Node | undefined;

  for (node = first; node !== undefined; node = node.nextReached) {
    for (let edge = node.dependents; edge !== undefined; edge = edge.next) {
      const target = edge.target;
      if (target.flags & PENDING) continue;
      target.flags |= PENDING;
      last = last.nextReached = target;
    }
  }

  for (node = first; node !== undefined; node = node.nextReached) {
    if (node.flags & PENDING) settle(node);
  }
  engine.interceptor?.settled(first);
  hooks.observer?.settled(first);

  for (node = first; node !== undefined;) {
    const next: Node | undefined = node.nextReached;
    const kind = node.flags & CHANGED;
    if (kind !== 0 && node.listeners !== undefined) {
      try {
        notify(node, kind, deliveredBy(node));
      } catch (thrown) {
        reportThrown(thrown, node); // Lazy content failed to build.
      }
    }
    if (kind & EVENT) node.payload = undefined;
    node.flags &= ~CHANGED;
    node.nextReached = undefined;
    node = next;
  }
}

/** Makes a node PENDING, and puts it after `last` among those that a change starts at. */
function chain(last: Node | undefined, node: Node): Node {
  node.flags |= PENDING;
  if (last !== undefined) last.nextReached = node;
  return node;
}

/** Runs the change that starts at the PENDING nodes from `first` to `last`, if any, and then the queue. */
function flush(first?: Node, last = first): void {
  const owner = swapOwner(undefined);
  engine.running = true;
  try {
    if (first !== undefined) propagate(first, last!);
    for (let writes = dequeue(); writes !== undefined; writes = dequeue()) {
      let end: Node | undefined;
      for (const { node, kind, content } of writes) {
        assign(node, kind, content);
        end = chain(end, node);
      }
      propagate(writes[0].node, end!);
    }
  } finally {
    engine.running = false;
    engine.writer = PROGRAM;
    swapOwner(owner);
  }
}

/** Changes a node from outside its own function: now, or as soon as it may. */
export function write(node: Node, kind: number, content: unknown): void {
  if (engine.batch !== undefined) return engine.batch.add(node, kind, content, engine.writer);
  if (engine.running) return enqueueWrite(node, kind, content, engine.writer);
  assign(node, kind, content);
  flush(chain(undefined, node));
}

/** Runs these nodes' functions again, as one change. The engine must be {@linkcode isIdle}. */
export function rerun(nodes: readonly Node[]): void {
  for (const node of nodes) node.flags |= RERUN;
  flush(nodes[0], nodes.reduce<Node | undefined>(chain, undefined));
}

/** Whether a write would be applied at once, since no change is running and no batch is open. */
export function isIdle(): boolean {
  return !engine.running && engine.batch === undefined;
}

/** The number of the change that is running, or else of the last one. */
export function changeNumber(): number {
  return engine.changeNumber;
}

/** Installs or removes the one interceptor. */
export function intercept(interceptor: Interceptor | undefined): void {
  engine.interceptor = interceptor;
}

/** The content as the running code should see it: a writer reads back its own waiting write. */
export function read(node: Node): unknown {
  if (!(node.flags & (QUEUED | LAZY))) return node.content;
  const own = engine.writer === FORMULAS ? undefined : waitingContent(node, engine.writer);
  if (own === undefined) return contentOf(node);
  return own.content instanceof Lazy ? own.content.build() : own.content;
}

/**
 * Makes the writes in `body` one change, so that formulas and listeners never see some without the
 * rest. Events are never merged: a second one on the same Value becomes the next change.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { batch, computed, Value } from "qth-yarp";
 *
 * const width = new Value(2);
 * const height = new Value(3);
 * const areas: unknown[] = [];
 * computed((get) => get(width) * get(height)).onValueChanged((area) => areas.push(area));
 * batch(() => {
 *   width.value = 20;
 *   height.value = 30;
 * });
 * assert.deepEqual(areas, [600]);
 * ```
 *
 * @param body Runs at once. Only its synchronous writes are batched; they apply even if it throws.
 * @returns What `body` returns.
 * @throws {TypeError} If `body` is not a function.
 */
export function batch<T>(body: () => T): T {
  checkFunction(body, "batch");
  if (engine.batch !== undefined) return body();
  const writes = engine.batch = new Batch();
  try {
    return body();
  } finally {
    engine.batch = undefined;
    writes.commit();
    if (!engine.running) flush();
  }
}

/** Makes a node that depends on `inputs`, and gives it its first run. */
export function derive(
  inputs: readonly Node[],
  update: Update,
  state: unknown,
  flags = 0,
  notes?: Notes,
): Node {
  const node = new Node();
  const origin = takeOrigin();
  node.notes = origin === undefined ? notes : { ...notes, origin };
  node.update = update;
  node.state = state;
  node.flags = flags;
  let last: Edge | undefined;
  for (const input of inputs) {
    if (input.flags & PENDING) settle(input);
    last = addInput(node, last, input);
  }
  // Whatever the function writes must wait until the node is whole.
  const { running, writer } = engine;
  engine.running = true;
  engine.writer = FORMULAS;
  run(node, 0);
  node.flags &= ~CHANGED;
  engine.running = running;
  engine.writer = writer;
  if (!running && engine.batch === undefined) flush();
  return node;
}

/** Subscribes to a node's changes, from the next one on. Returns the function that unsubscribes. */
export function listen(node: Node, callback: (content: never) => unknown): () => void {
  const listener = new Listener(callback, engine.changeNumber);
  node.listeners = append(node.listeners, listener);
  return () => {
    if (listener.callback === undefined) return;
    listener.callback = undefined;
    node.listeners = remove(node.listeners!, listener);
  };
}

/** Inside a listener: the kind of change that it is hearing of. */
export function heardKind(): number {
  return engine.heardKind;
}

/** Cuts a node off from its inputs and listeners, and runs its clean-ups. It keeps its content. */
export function dispose(node: Node): void {
  for (let listener = node.listeners; listener; listener = listener.next) {
    listener.callback = undefined;
  }
  node.listeners = undefined;
  if (node.flags & DISPOSED) return;
  node.flags |= DISPOSED;
  engine.interceptor?.disposing(node);
  dropInputs(node, undefined);
  const notes = node.notes;
  if (notes === undefined) return;
  if (notes.origin !== undefined) releaseOrigin();
  for (const cleanup of notes.cleanups?.splice(0) ?? []) {
    try {
      cleanup();
    } catch (thrown) {
      reportThrown(thrown, node);
    }
  }
  notes.origin = undefined;
}
