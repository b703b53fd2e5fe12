/** The graph as its user wrote it, without the nodes that the library adds for its own ends. */

import { inputsOf, type Node } from "../value/node.ts";

const wholes = new WeakMap<Node, Node>();
const parts = new WeakMap<Node, Node[]>();

/** Notes that `part` is an inner part of `whole`. */
export function join(part: Node, whole: Node): void {
  wholes.set(part, whole);
  parts.set(whole, [...parts.get(whole) ?? [], part]);
}

/** The node that this one is an inner part of, if it is one. */
export function wholeOf(node: Node): Node | undefined {
  return wholes.get(node);
}

/** Whether the node only parses another Value, as a duration or the like. */
export function isSetting(node: Node): boolean {
  return node.notes?.kind === "setting" && node.inputs !== undefined;
}

/** The Value that the user gave, for an input that may be a setting. */
export function given(input: Node): Node {
  return isSetting(input) ? input.inputs!.source : input;
}

/** Whether a node has just one input, as most do. This is much cheaper than listing them. */
export function hasOneInput(node: Node): boolean {
  return node.inputs !== undefined && node.inputs.nextInput === undefined && !parts.has(node);
}

/** A node's inputs as the user gave them, each once. */
export function visibleInputs(node: Node): Node[] {
  const own = parts.get(node);
  const inputs = own
    ? [node, ...own].flatMap(inputsOf).filter((input) => !own.includes(input)).map(given)
    : inputsOf(node).map(given);
  return inputs.length > 1 ? [...new Set(inputs)] : inputs;
}

/** The monotonic time at which the timer of the node, or of a part of it, ends. */
export function dueOf(node: Node): number {
  const timers = [node, ...parts.get(node) ?? []];
  return Math.min(...timers.map(({ notes }) => notes?.due?.() ?? Infinity));
}
