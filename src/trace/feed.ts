/** Gathers what has changed in the graph, and sends it as updates for the page. */

import type { Clock } from "../time/clock.ts";
import { DISPOSED, type Node } from "../value/node.ts";
import { placeholders } from "../value/placeholder.ts";
import type { Causes, TracedPublish } from "./causes.ts";
import { NodeViews } from "./node_views.ts";
import { latestOfEach, MAX_NODES, MAX_PUBLISHES, type PublishView, serialise } from "./update.ts";
import { isSetting, wholeOf } from "./visible.ts";

/**
 * The work of one routine update, which a flood of messages must not add to: the nodes and publishes
 * sent, and the nodes walked on average in search of rewiring and disposal.
 */
const ROUTINE = { nodes: 1000, publishes: 100, walked: 250 };

/** Keeps the page's copy of the graph up to date. */
export class GraphFeed {
  readonly #run = crypto.randomUUID();
  readonly #views: NodeViews;
  readonly #bindings = new Set<Node>();
  /** The nodes that the page has, each with those facts of it that can alter without a change. */
  #shown = new Map<Node, string>();
  readonly #stale = new Set<Node>();
  readonly #gone: number[] = [];
  /** A publish is put into words only if it comes to be sent. */
  #publishes: { topic: string; view(): PublishView }[] = [];
  #publishCount = 0;
  #nodeCount = 0;
  #hasSent = false;
  #updatesUntilWalk = 0;

  constructor(
    readonly causes: Causes,
    readonly clock: Clock,
    readonly send: (update: string) => void,
    readonly isReplay: boolean,
  ) {
    this.#views = new NodeViews(causes, clock);
  }

  #forgetDisposed(): void {
    for (const node of this.#bindings) {
      if (node.flags & DISPOSED) this.#bindings.delete(node);
    }
  }

  bound(binding: Node): void {
    this.#bindings.add(binding);
    // A replay has no routine update to do this.
    if (this.#bindings.size % MAX_NODES === 0) this.#forgetDisposed();
    this.#views.bound(binding);
    this.#updatesUntilWalk = 0;
  }

  touched(node: Node, changedAt?: number): void {
    const whole = wholeOf(node) ?? node;
    if (this.#shown.has(whole)) this.#stale.add(whole);
    if (changedAt !== undefined) this.#views.changed(node, changedAt);
  }

  published(publish: TracedPublish, view: () => PublishView): void {
    this.#publishCount++;
    const limit = this.isReplay ? MAX_PUBLISHES : ROUTINE.publishes;
    if (this.#publishes.push({ topic: publish.topic, view }) > 2 * limit) {
      this.#publishes = latestOfEach(this.#publishes, limit);
    }
    if (publish.node === undefined) return;
    this.#views.published(publish.node, publish);
    this.touched(publish.node);
  }

  /** Finds all that is connected to a binding or has a name, and notes what is new, rewired or gone. */
  #walk(): void {
    const { names } = this.#views;
    const found = new Set([...this.#bindings, ...names.keys()]);
    const before = this.#shown;
    this.#shown = new Map();
    this.#nodeCount = 0;
    for (const node of found) {
      for (let edge = node.dependents; edge; edge = edge.next) found.add(edge.target);
      if (isSetting(node) || wholeOf(node)) continue;
      const inputs = this.#views.inputsOf(node);
      for (const input of inputs) found.add(input);
      if (++this.#nodeCount > MAX_NODES) continue;
      const ids = inputs.map((input) => this.causes.historyOf(input).id);
      const facts = `${placeholders.has(node)} ${ids} ${names.get(node)}`;
      if (before.get(node) !== facts) this.#stale.add(node);
      this.#shown.set(node, facts);
      before.delete(node);
    }
    for (const node of before.keys()) {
      this.#stale.delete(node);
      this.#gone.push(this.causes.historyOf(node).id);
    }
    this.#updatesUntilWalk = Math.floor(this.#nodeCount / ROUTINE.walked);
  }

  /**
   * Sends what has changed. A routine update leaves some of a great many nodes for the next. Any
   * other is taken for the last, and keeps the bindings that the client disposed of as it closed.
   */
  flush(names: ReadonlyMap<Node, string>, isRoutine: boolean): void {
    this.#views.names = names;
    this.#views.keepsDisposed = !isRoutine;
    if (!isRoutine || this.#updatesUntilWalk-- <= 0) {
      if (isRoutine) this.#forgetDisposed();
      this.#walk();
    }
    const due = this.#stale.values().take(isRoutine ? ROUTINE.nodes : MAX_NODES).toArray();
    for (const node of due) this.#stale.delete(node);
    const nodes = due.map((node) => this.#views.viewOf(node));
    const limit = isRoutine ? ROUTINE.publishes : MAX_PUBLISHES;
    const publishes = latestOfEach(this.#publishes.splice(0), limit).map(({ view }) => view());
    const gone = this.#gone.splice(0);
    if (isRoutine && this.#hasSent && nodes.length + publishes.length + gone.length === 0) return;
    const parts = serialise({
      run: this.#run,
      time: this.clock.wall(),
      isReplay: this.isReplay,
      nodes,
      gone,
      publishes,
      nodeCount: this.#nodeCount,
      publishCount: this.#publishCount,
    });
    this.#hasSent = true;
    this.#publishCount = 0;
    for (const part of parts) this.send(part);
  }
}
