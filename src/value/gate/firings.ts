/**
 * The events that fired while a placeholder was open. A `computed` hears only the inputs that it is
 * reading, and with the truth it may read others, so the gate has to look those up afterwards.
 */

import { EVENT, type Node } from "../node.ts";

/** The most changes that are remembered. */
const MAX_CHANGES = 10_000;

/** The events of one change. */
export interface Firings {
  /** The monotonic time. */
  readonly time: number;
  readonly payloads: Map<Node, unknown>;
}

/** By the number of the change. */
export const firings: Map<number, Firings> = new Map();

/** Notes the events among the nodes that a change reached, which are chained from `first`. */
export function noteFirings(first: Node, order: number, now: () => number): void {
  for (let node: Node | undefined = first; node !== undefined; node = node.nextReached) {
    if (!(node.flags & EVENT)) continue;
    const change = firings.getOrInsertComputed(order, () => ({ time: now(), payloads: new Map() }));
    change.payloads.getOrInsert(node, node.payload);
  }
  if (firings.size > MAX_CHANGES) firings.delete(firings.keys().next().value!);
}
