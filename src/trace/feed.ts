/** Gathers what has changed in the graph, and sends it as updates for the page. */

import type { Clock } from "../time/clock.ts";
import { NoValue } from "../value/no_value.ts";
import { DISPOSED, DYNAMIC, EVENT, isEvent, kindOf, type Node } from "../value/node.ts";
import { placeholders } from "../value/placeholder.ts";
import { type Causes, contentText } from "./causes.ts";
import { clip } from "./preview.ts";
import { extend, type GrowingSparkline, levelOf, newSparkline } from "./sparkline.ts";
import { dueOf, isSetting, visibleInputs, wholeOf } from "./visible.ts";
import {
  latestOfEach,
  MAX_INPUTS,
  MAX_NODES,
  MAX_PUBLISHES,
  type NodeView,
  type PublishView,
  serialise,
} from "./update.ts";

/**
 * The work of one routine update, which a flood of messages must not add to: the nodes and publishes
 * sent, and the nodes walked on average in search of rewiring and disposal.
 */
const ROUTINE = { nodes: 1000, publishes: 100, walked: 250 };

/** A publish that is put into words only if it comes to be sent. */
export interface PendingPublish {
  readonly topic: string;
  view(): PublishView;
}

/** What the page needs of a node beyond its marks. */
interface Picture {
  readonly sparkline: GrowingSparkline;
  /** For a binding: its last publish. */
  published?: { text: string; time: number };
}

/** Keeps the page's copy of the graph up to date. */
export class GraphFeed {
  readonly #run = crypto.randomUUID();
  /** Each with its inputs, which a binding itself forgets when it is disposed. */
  readonly #bindings = new Map<Node, Node[]>();
  readonly #pictures = new WeakMap<Node, Picture>();
  /** The nodes that the page has, each with its variable and its inputs as they were sent. */
  #shown = new Map<Node, { name: string | undefined; shape: string }>();
  readonly #stale = new Set<Node>();
  readonly #gone: number[] = [];
  #publishes: PendingPublish[] = [];
  #publishCount = 0;
  #nodeCount = 0;
  #hasSent = false;
  #updatesUntilWalk = 0;

  constructor(
    readonly causes: Causes,
    readonly clock: Clock,
    readonly send: (update: string) => void,
    readonly isReplay: boolean,
  ) {}

  #pictureOf(node: Node): Picture {
    let picture = this.#pictures.get(node);
    if (picture === undefined) {
      const level = isEvent(node) ? 0 : node.notes?.feeds ? null : levelOf(node.content);
      this.#pictures.set(node, picture = { sparkline: newSparkline(this.clock.wall(), level) });
    }
    return picture;
  }

  #plot(node: Node, time: number, content: unknown, fired: boolean): void {
    const { sparkline } = this.#pictureOf(node);
    if (fired) extend(sparkline, time, 1);
    extend(sparkline, time, fired ? 0 : levelOf(content));
  }

  #forgetDisposed(): void {
    for (const node of this.#bindings.keys()) {
      if (node.flags & DISPOSED) this.#bindings.delete(node);
    }
  }

  /** Adds a root, and starts the sparklines of whatever is behind it. */
  bound(binding: Node): void {
    this.#bindings.set(binding, visibleInputs(binding));
    if (this.#bindings.size % MAX_NODES === 0) this.#forgetDisposed();
    this.#updatesUntilWalk = 0;
    const found = new Set([binding]);
    for (const node of found) {
      this.#pictureOf(node);
      for (const input of visibleInputs(node)) if (!this.#pictures.has(input)) found.add(input);
    }
  }

  touched(node: Node, changedAt?: number): void {
    const whole = wholeOf(node) ?? node;
    if (this.#shown.has(whole)) this.#stale.add(whole);
    if (changedAt === undefined || node.notes?.feeds) return;
    this.#plot(
      node,
      changedAt,
      node.content,
      (node.flags & EVENT) !== 0 && node.content === NoValue,
    );
  }

  /** Takes a publish. `binding` is absent for a call on a client. */
  published(
    publish: PendingPublish,
    binding?: { node: Node; content: unknown; text: string; time: number; retain: boolean },
  ): void {
    this.#publishCount++;
    const limit = this.isReplay ? MAX_PUBLISHES : ROUTINE.publishes;
    if (this.#publishes.push(publish) > 2 * limit) {
      this.#publishes = latestOfEach(this.#publishes, limit);
    }
    if (binding === undefined) return;
    const { node, content, text, time, retain } = binding;
    this.#pictureOf(node).published = { text, time };
    this.#plot(node, time, content, !retain && levelOf(content) === null);
    this.touched(node);
  }

  /** A nameless Value that has never changed is written into the box of what it feeds. */
  #isConstant(node: Node, names: ReadonlyMap<Node, string>): boolean {
    const isPlain = node.update === undefined || (kindOf(node) === "aggregate" && !node.inputs);
    if (!isPlain || node.content === NoValue || names.has(node)) return false;
    if (this.causes.historyOf(node).lastChange !== undefined) return false;
    return node.notes?.kind === "setting" || this.causes.subjectOf(node).name === undefined;
  }

  #inputsOf(node: Node, names: ReadonlyMap<Node, string>): Node[] {
    const inputs = (this.#bindings.get(node) ?? visibleInputs(node)).filter((input) =>
      !this.#isConstant(input, names)
    );
    const writer = this.causes.historyOf(node).writer?.deref();
    return writer ? [...inputs, writer] : inputs;
  }

  /** Finds all that is connected to a binding or has a name, and notes what is new, rewired or gone. */
  #walk(names: ReadonlyMap<Node, string>): void {
    const found = new Set([...this.#bindings.keys(), ...names.keys()]);
    const before = this.#shown;
    this.#shown = new Map();
    this.#nodeCount = 0;
    for (const node of found) {
      for (let edge = node.dependents; edge; edge = edge.next) found.add(edge.target);
      if (isSetting(node) || wholeOf(node)) continue;
      const inputs = this.#inputsOf(node, names);
      for (const input of inputs) found.add(input);
      if (++this.#nodeCount > MAX_NODES) continue;
      const name = names.get(node);
      // A placeholder is confirmed without any change, so only a walk can notice it.
      const ids = inputs.map((input) => this.causes.historyOf(input).id);
      const shape = `${placeholders.has(node)} ${ids}`;
      const was = before.get(node);
      if (was?.shape !== shape || was.name !== name) this.#stale.add(node);
      this.#shown.set(node, { name, shape });
      before.delete(node);
    }
    for (const node of before.keys()) {
      this.#stale.delete(node);
      this.#gone.push(this.causes.historyOf(node).id);
    }
  }

  #viewOf(node: Node, names: ReadonlyMap<Node, string>): NodeView {
    const { causes, clock } = this;
    const subject = causes.subjectOf(node);
    const { lastChange, fault } = causes.historyOf(node);
    const { sparkline, published } = this.#pictureOf(node);
    const isBinding = subject.role === "writes";
    const fires = !isBinding && (isEvent(node) || (lastChange?.fired && node.content === NoValue));
    const isMissing = node.content === NoValue || node.content === null || placeholders.has(node);
    // Which constants a `computed` reads changes from run to run, and an offset of 0 says nothing.
    const constants = (node.flags & DYNAMIC ? [] : visibleInputs(node)).filter((input) =>
      input.notes?.label !== "0"
    ).filter((input) => this.#isConstant(input, names))
      .slice(0, 10).map((input) => input.notes?.label ?? contentText(input));
    const left = dueOf(node) - clock.monotonic();
    return {
      ...subject,
      name: subject.role === "computes" ? names.get(node) ?? subject.name : subject.name,
      kind: clip(`${subject.kind} ${constants.join(", ")}`.trim(), 60),
      inputs: this.#inputsOf(node, names).slice(0, MAX_INPUTS).map((n) => causes.historyOf(n).id),
      text: isBinding
        ? published?.text ?? ""
        : fires
        ? lastChange?.fired ? lastChange.text : ""
        : contentText(node),
      state: fires ? "event" : isMissing && !isBinding ? "unknown" : "known",
      changedAt: (published ?? lastChange)?.time,
      dueAt: Math.abs(left) < 1e15 ? clock.wall() + left : undefined,
      fault: fault?.text,
      sparkline: sparkline.highs.some((level) => level !== null) ? sparkline : undefined,
    };
  }

  /** Sends what has changed. A routine update leaves some of a great many nodes for the next. */
  flush(names: ReadonlyMap<Node, string>, isRoutine: boolean): void {
    if (!isRoutine || this.#updatesUntilWalk-- <= 0) {
      // A client disposes of its bindings as the script ends, and the last picture should have them.
      if (isRoutine) this.#forgetDisposed();
      this.#walk(names);
      this.#updatesUntilWalk = Math.floor(this.#nodeCount / ROUTINE.walked);
    }
    const due = this.#stale.values().take(isRoutine ? ROUTINE.nodes : MAX_NODES).toArray();
    for (const node of due) this.#stale.delete(node);
    const nodes = due.map((node) => this.#viewOf(node, names));
    const limit = isRoutine ? ROUTINE.publishes : MAX_PUBLISHES;
    const publishes = latestOfEach(this.#publishes.splice(0), limit).map(({ view }) => view());
    const gone = this.#gone.splice(0);
    if (isRoutine && this.#hasSent && nodes.length + publishes.length + gone.length === 0) return;
    this.#hasSent = true;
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
    this.#publishCount = 0;
    for (const part of parts) this.send(part);
  }
}
