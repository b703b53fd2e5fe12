/** How each node looks on the page: its box, its edges and its sparkline. */

import type { Clock } from "../time/clock.ts";
import { NoValue } from "../value/no_value.ts";
import { DISPOSED, DYNAMIC, EVENT, isEvent, kindOf, type Node } from "../value/node.ts";
import { placeholders } from "../value/placeholder.ts";
import { type Causes, contentText, type TracedPublish } from "./causes.ts";
import { clip, preview } from "./preview.ts";
import { extend, type GrowingSparkline, levelOf, newSparkline } from "./sparkline.ts";
import { MAX_INPUTS, type NodeView } from "./update.ts";
import { dueOf, visibleInputs } from "./visible.ts";

/** What the page needs of a node beyond its marks. */
interface NodePast {
  readonly sparkline: GrowingSparkline;
  /** Its inputs when a binding first came to depend on it. A disposed node has none of its own. */
  inputs?: Node[];
  /** For a binding: its last publish. */
  published?: { text: string; time: number };
}

/** Follows nodes as they change, and describes them on demand. */
export class NodeViews {
  /** The variables that are now defined, where the source cannot tell. */
  names: ReadonlyMap<Node, string> = new Map();
  /** Whether disposed nodes are drawn with the inputs that they had. */
  keepsDisposed = false;
  readonly #pasts = new WeakMap<Node, NodePast>();

  constructor(readonly causes: Causes, readonly clock: Clock) {}

  #pastOf(node: Node): NodePast {
    let past = this.#pasts.get(node);
    if (past === undefined) {
      const level = node.notes?.feeds ? null : isEvent(node) ? 0 : levelOf(node.content);
      this.#pasts.set(node, past = { sparkline: newSparkline(this.clock.wall(), level) });
    }
    return past;
  }

  /** An event is drawn as a spike. */
  #plot(node: Node, time: number, content: unknown, isSpike: boolean): void {
    const { sparkline } = this.#pastOf(node);
    if (isSpike) extend(sparkline, time, 1);
    extend(sparkline, time, isSpike ? 0 : levelOf(content));
  }

  /** Starts the sparklines of a binding and of whatever is behind it. */
  bound(binding: Node): void {
    const found = new Set([binding]);
    for (const node of found) {
      const inputs = this.#pastOf(node).inputs = visibleInputs(node);
      for (const input of inputs) if (!this.#pasts.get(input)?.inputs) found.add(input);
    }
  }

  /** Plots a node's change. A binding's sparkline is of what it publishes instead. */
  changed(node: Node, time: number): void {
    const { flags, content, notes } = node;
    if (!notes?.feeds) {
      this.#plot(node, time, content, (flags & EVENT) !== 0 && content === NoValue);
    }
  }

  published(binding: Node, { content, time, retain }: TracedPublish): void {
    const text = content === NoValue ? "(deleted)" : preview(content);
    this.#pastOf(binding).published = { text, time };
    this.#plot(binding, time, content, !retain && levelOf(content) === null);
  }

  #allInputsOf(node: Node): Node[] {
    const isKept = this.keepsDisposed && node.flags & DISPOSED;
    return (isKept && this.#pastOf(node).inputs) || visibleInputs(node);
  }

  /** A nameless Value that has never changed is written into the box of what it feeds. */
  #isConstant(node: Node): boolean {
    const isPlain = node.update === undefined ||
      (kindOf(node) === "aggregate" && this.#allInputsOf(node).length === 0);
    if (!isPlain || node.content === NoValue || this.names.has(node)) return false;
    if (this.causes.historyOf(node).lastChange !== undefined) return false;
    return node.notes?.kind === "setting" || this.causes.subjectOf(node).name === undefined;
  }

  /** The nodes with an edge to this one: its inputs, and one whose listener writes to it. */
  inputsOf(node: Node): Node[] {
    const inputs = this.#allInputsOf(node).filter((input) => !this.#isConstant(input));
    const writer = this.causes.historyOf(node).writer?.deref();
    return writer ? [...inputs, writer] : inputs;
  }

  #constantsOf(node: Node): string[] {
    // Which constants a `computed` reads changes from run to run, and an offset of 0 says nothing.
    if (node.flags & DYNAMIC) return [];
    return this.#allInputsOf(node)
      .filter((input) => this.#isConstant(input) && input.notes?.label !== "0")
      .slice(0, 10)
      .map((input) => input.notes?.label ?? contentText(input));
  }

  #readingOf(node: Node): Pick<NodeView, "text" | "state" | "changedAt"> {
    if (node.notes?.feeds) {
      const { published } = this.#pastOf(node);
      return { text: published?.text ?? "", state: "known", changedAt: published?.time };
    }
    const { lastChange } = this.causes.historyOf(node);
    const changedAt = lastChange?.time;
    if (lastChange?.fired && node.content === NoValue) {
      return { text: lastChange.text, state: "event", changedAt };
    }
    if (isEvent(node)) return { text: "", state: "event" };
    const isMissing = node.content === NoValue || node.content === null || placeholders.has(node);
    return { text: contentText(node), state: isMissing ? "unknown" : "known", changedAt };
  }

  viewOf(node: Node): NodeView {
    const { causes, clock } = this;
    const { id, role, name, kind, line, code, hasTimer } = causes.subjectOf(node);
    const { sparkline } = this.#pastOf(node);
    const left = dueOf(node) - clock.monotonic();
    return {
      id,
      role,
      name: role === "computes" ? this.names.get(node) ?? name : name,
      kind: clip(`${kind} ${this.#constantsOf(node).join(", ")}`.trim(), 60),
      line,
      code,
      inputs: this.inputsOf(node).slice(0, MAX_INPUTS).map((input) => causes.historyOf(input).id),
      ...this.#readingOf(node),
      hasTimer,
      dueAt: Math.abs(left) < 1e15 ? clock.wall() + left : undefined,
      fault: causes.historyOf(node).fault?.text,
      sparkline: sparkline.highs.some((level) => level !== null) ? sparkline : undefined,
    };
  }
}
