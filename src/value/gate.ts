/**
 * The gate keeps placeholders out of everything that cannot be taken back.
 *
 * A node is provisional while a property upstream of it still holds its placeholder. A formula of
 * states may go on computing, since its result is replaced when the broker answers. But a memory
 * cannot forget, and an event cannot be recalled. So a change that would reach a provisional node's
 * memory, or make it fire, is held at that node, and so is its timer. Publishing bindings are nodes
 * with a memory, and need no guard of their own.
 *
 *     tick ──────────────┐
 *                        ▼
 *     t (placeholder) ─▶ sample ─▶ delay ─▶ sendEvent
 *                        ▲ the tick waits here, and then meets the true t
 *
 * When the broker has answered, what was held is replayed in its first order. Changes that came
 * together are replayed together.
 */

import { changeNumber, intercept, type Interceptor, isIdle, rerun, write } from "./engine.ts";
import { dropListeners, runGated } from "./gate/admission.ts";
import { firings, noteFirings } from "./gate/firings.ts";
import {
  currentOrder,
  held,
  type HeldChange,
  type HeldInput,
  hold,
  holdListeners,
  isBehind,
  type Occasion,
  replay,
} from "./gate/held.ts";
import { snapshotOf } from "./gate/snapshot.ts";
import { NoValue } from "./no_value.ts";
import { INITIAL, type Node, SET, UNCONFIRMED, walk } from "./node.ts";
import {
  addPlaceholder,
  isProvisional,
  type Placeholder,
  placeholders,
  placeholdersBehind,
} from "./placeholder.ts";

const interceptor: Interceptor = {
  run: runGated,

  settled(first: Node): void {
    const [any] = placeholders.values();
    if (any) {
      noteFirings(first, currentOrder(), () => replay.of?.time ?? any.now());
    }
  },

  /** A provisional node will now never learn the truth, so its followers must forget its content. */
  disposing(node: Node): void {
    held.delete(node);
    if (!isProvisional(node)) return;
    const own = placeholders.get(node);
    if (own) own.verdict = "refuted";
    if (node.dependents === undefined) node.flags |= UNCONFIRMED;
    else if (node.content !== NoValue) withdraw(node);
    queueMicrotask(replayHeld);
  },
};

/** Takes a disposed node's content away. It stands in for its placeholders until that has been heard. */
function withdraw(node: Node): void {
  placeholders.set(node, { ...placeholdersBehind(node)[0], verdict: "refuted" });
  write(node, INITIAL, NoValue);
}

/** Notes that the content of `node` is a placeholder. Set the verdict before replacing that content. */
export function markPlaceholder(node: Node, label: string, now: () => number): Placeholder {
  intercept(interceptor);
  return addPlaceholder(node, label, now);
}

/** Runs the nodes of `replay.changes` on what was held for them, as one change. */
function runReplay(occasion: Occasion): void {
  replay.of = occasion;
  try {
    if (replay.changes.size === 0) return;
    replay.changeNumber = changeNumber() + 1;
    rerun([...replay.changes.keys()]);
  } finally {
    replay.of = undefined;
    replay.changeNumber = 0;
    replay.changes.clear();
  }
}

/** Acts on the verdicts given so far: replays what was held at nodes that are no longer provisional. */
export function replayHeld(): void {
  if (!isIdle() || replay.of) return queueMicrotask(replayHeld);
  for (const [node, { verdict }] of placeholders) if (verdict !== "open") placeholders.delete(node);
  while (replayReady());
  if (placeholders.size > 0 || held.size > 0) return;
  firings.clear();
  intercept(undefined);
}

/** Makes one pass over what can be replayed, and returns whether there was anything. */
function replayReady(): boolean {
  replay.hasGrown = false;
  const ready = [...held].filter(([node]) => !isProvisional(node))
    .flatMap(([node, queue]) => queue.map((change) => ({ node, change })))
    .sort((a, b) => a.change.order - b.change.order || 0);
  for (const [i, { node, change }] of ready.entries()) {
    // An earlier replay may have disposed of the node, or made it provisional again.
    if (held.get(node)?.[0] === change && !isProvisional(node)) {
      if (held.get(node)!.length === 1) held.delete(node);
      else held.get(node)!.shift();
      if (change.inputs) replay.changes.set(node, change);
      else act(change);
    }
    const next = ready[i + 1];
    const joins = next?.change.inputs && next.change.order === change.order;
    if (!joins || replay.changes.has(next.node)) runReplay(change);
    if (replay.hasGrown && replay.changes.size === 0) break;
  }
  return ready.length > 0;
}

/** Runs a held action, as of the time that it first came. */
function act(change: HeldChange): void {
  replay.of = change.order === Infinity ? undefined : change;
  try {
    change.action!();
  } finally {
    replay.of = undefined;
  }
}

/**
 * Runs `action` now or, if the node is provisional, in its turn once the broker has answered. For a
 * node's timer. `writes` is the kind of change that the action makes from what the node has already
 * seen, in which case it is dropped if the node has to start afresh.
 */
export function whenConfirmed(node: Node, action: () => void, writes?: number): void {
  if (isBehind(node) || isProvisional(node)) hold(node, { action, writes });
  else action();
}

/** Like {@linkcode whenConfirmed}, but after everything else that was held. */
export function whenCaughtUp(node: Node, action: () => void): void {
  if (held.has(node) || isProvisional(node)) hold(node, { action, order: Infinity });
  else action();
}

/** Has `listener` told, now or later, when something waits at or above the node. */
export function onHeld(node: Node, listener: () => void): void {
  holdListeners.set(node, listener);
  if (held.size > 0 && walk(node, "inputs").some(isBehind)) listener();
}

/** Has `listener` told when a change of the node's input is dropped, with the placeholder's label. */
export function onDropped(node: Node, listener: (label: string) => void): void {
  dropListeners.set(node, listener);
}

/** While something that was held is being replayed: the monotonic time at which it first happened. */
export function replayedTime(): number | undefined {
  return replay.of?.time;
}

/** While something that was held is being replayed: the number of the change that it was part of. */
export function replayedChange(): number | undefined {
  return replay.of?.order;
}

/** Runs nodes as if these of their inputs had just been set. The engine must be idle. */
export function announceInputs(
  changes: ReadonlyMap<Node, readonly Node[]>,
  time: number,
): void {
  const occasion = { order: changeNumber() + 1, time };
  for (const [node, inputs] of changes) {
    const changed = inputs.map((input): [Node, HeldInput] => {
      const now = snapshotOf(input);
      return [input, { ...now, flags: now.flags | SET, basis: [], wasBehind: true }];
    });
    replay.changes.set(node, { ...occasion, inputs: new Map(changed) });
  }
  intercept(interceptor);
  runReplay(occasion);
  replayHeld();
}
