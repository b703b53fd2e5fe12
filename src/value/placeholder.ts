/** The initial contents of properties, from when they are made until the broker has answered. */

import { type Node, walk } from "./node.ts";

/** The content of one property's node, which may or may not turn out to be the truth. */
export interface Placeholder {
  verdict: "open" | "confirmed" | "refuted";
  /** Counts up from 1 as placeholders are made. */
  readonly serial: number;
  /** How users know the property. */
  readonly label: string;
  /** Its client's monotonic clock. */
  readonly now: () => number;
}

/** The placeholder of each node. One stays here after its verdict, until the gate has acted on that. */
export const placeholders: Map<Node, Placeholder> = new Map();

let made = 0;

/** How many placeholders have been made, which is the serial number of the latest. */
export function placeholdersMade(): number {
  return made;
}

/** Gives a node an open placeholder. */
export function addPlaceholder(node: Node, label: string, now: () => number): Placeholder {
  const placeholder: Placeholder = { verdict: "open", serial: ++made, label, now };
  placeholders.set(node, placeholder);
  return placeholder;
}

/** The placeholders of `node` and of everything upstream of it. */
export function placeholdersBehind(node: Node): Placeholder[] {
  const found = [];
  for (const each of placeholders.size > 0 ? walk(node, "inputs") : []) {
    const placeholder = placeholders.get(each);
    if (placeholder) found.push(placeholder);
  }
  return found;
}

/** The nearest placeholder behind `node` that has no verdict yet. */
export function openPlaceholderBehind(node: Node): Placeholder | undefined {
  for (const each of placeholders.size > 0 ? walk(node, "inputs") : []) {
    const placeholder = placeholders.get(each);
    if (placeholder?.verdict === "open") return placeholder;
  }
}

/** Whether the node rests on a placeholder that the broker has not answered for. */
export function isProvisional(node: Node): boolean {
  return openPlaceholderBehind(node) !== undefined;
}
