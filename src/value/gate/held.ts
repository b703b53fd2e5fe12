/** What waits at the gate, and what is being replayed. */

import { changeNumber } from "../engine.ts";
import { report } from "../errors.ts";
import { Fault } from "../fault.ts";
import { describe } from "../faults.ts";
import { type Node, walk } from "../node.ts";
import { openPlaceholderBehind, type Placeholder } from "../placeholder.ts";
import type { InputSnapshot } from "./snapshot.ts";

/** The most changes that wait at one node, and the most inputs that are recorded for them. */
const MAX_HELD = 10_000;
const MAX_INPUTS = 200_000;

/** An input as it stood in a held change. */
export interface HeldInput extends InputSnapshot {
  /** The placeholders that its content was computed from. */
  readonly basis: readonly Placeholder[];
  /** Changes were waiting upstream of it, so its content was out of date. */
  readonly wasBehind: boolean;
}

/** When something happened. */
export interface Occasion {
  /** The number of the change that it was part of. */
  readonly order: number;
  /** The monotonic time. */
  readonly time: number;
}

/** A change of a node's inputs, or else an action such as ringing its timer. */
export interface HeldChange extends Occasion {
  readonly inputs?: Map<Node, HeldInput>;
  readonly action?: () => void;
  /** The node's own write, of this kind, made from whatever the node had seen by then. */
  readonly writes?: number;
}

/** What waits at each node, in order. */
export const held: Map<Node, HeldChange[]> = new Map();

/** The replay in progress. */
export const replay = {
  /** When what is being replayed first happened. Undefined outside a replay. */
  of: undefined as Occasion | undefined,
  /** The changes that are being replayed together, by the node that each is for. */
  changes: new Map<Node, HeldChange>(),
  /** The number of the change that is doing so. Those that it causes have later ones. */
  changeNumber: 0,
  /** More has been held since the replay's order was worked out, and may belong earlier in it. */
  hasGrown: false,
};

/** Who wants to know when something starts to wait at or above their node. */
export const holdListeners: WeakMap<Node, () => void> = new WeakMap();

const overflowed = new WeakSet<Node>();

/** The place in the order of changes that the running code has. */
export function currentOrder(): number {
  return replay.of?.order ?? changeNumber();
}

/** Whether something that came no later than the current change is still waiting at the node. */
export function isBehind(node: Node): boolean {
  return held.has(node) && held.get(node)![0].order <= currentOrder();
}

/** Has something wait at a node. Its order and time are by default those of the current change. */
export function hold(node: Node, what: Partial<HeldChange>): void {
  const queue = held.getOrInsert(node, []);
  const {
    order = currentOrder(),
    time = replay.of?.time ?? openPlaceholderBehind(node)?.now() ?? queue.at(-1)!.time,
  } = what;
  const place = queue.findLastIndex((other) => other.order <= order) + 1;
  queue.splice(place, 0, { ...what, order, time });
  if (queue.length === 1 && order !== Infinity) {
    for (const below of walk(node, "dependents")) holdListeners.get(below)?.();
  }
  const most = Math.min(MAX_HELD, Math.ceil(MAX_INPUTS / (what.inputs?.size ?? 0)));
  if (queue.length <= most) return;
  queue.splice(queue.findIndex(({ inputs, writes }) => inputs || writes), 1);
  if (overflowed.has(node)) return;
  overflowed.add(node);
  const text = `${
    most.toLocaleString("en")
  } changes are waiting for the broker to answer, so the oldest are dropped`;
  report(new Fault("dropped", `${text} (in ${describe(node)}).`));
}

/** Keeps only those of a node's held changes that pass a test. */
export function keepHeld(node: Node, test: (change: HeldChange) => boolean): void {
  const kept = held.get(node)?.filter(test) ?? [];
  if (kept.length > 0) held.set(node, kept);
  else held.delete(node);
}
