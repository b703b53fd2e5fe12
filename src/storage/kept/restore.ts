/** Brings restored nodes back to life, in an order that fires nothing which has fired before. */

import { batch, write } from "../../value/engine.ts";
import { reportThrown } from "../../value/faults.ts";
import { announceInputs } from "../../value/gate.ts";
import type { Resumption } from "../../value/memory.ts";
import { DISPOSED, INITIAL, isEvent, type Node, REMEMBERS, SET, walk } from "../../value/node.ts";
import { isProvisional } from "../../value/placeholder.ts";
import type { Identity } from "../store.ts";
import { detailsAbove } from "./identity.ts";
import type { KeptMemory, Restored } from "./kept_memory.ts";

/** Past this many rings, a timer's further deadlines take effect together rather than one by one. */
const MAX_RINGS_IN_ORDER = 1000;

/** A memory that has been put back, with the identity that it was stored under. */
export interface Revival extends Restored {
  readonly kept: KeptMemory;
  readonly was: Identity;
}

/**
 * Gives the nodes their contents, as initial ones, so that formulas recompute and no event fires.
 * The restored nodes have seen all this before, and so do not run.
 */
export function restoreContents(revivals: readonly Revival[], restoreReadings: () => void): void {
  const give = ({ kept, content }: Revival): void => {
    if (content !== kept.node.content) write(kept.node, INITIAL, content);
  };
  const isFormula = ({ kept }: Revival): boolean => !(kept.node.flags & REMEMBERS);
  for (const { kept } of revivals) kept.memory.isRestoring = true;
  batch(() => {
    restoreReadings();
    revivals.filter((revival) => !isFormula(revival)).forEach(give);
  });
  // A formula would compute its content again if an input changed with it, so each goes by itself.
  revivals.filter(isFormula).forEach(give);
  for (const { kept } of revivals) kept.memory.isRestoring = false;
}

/**
 * Lets the nodes start their timers, and tells each of a source that is not as it last saw it. That
 * is a real change if only time has passed. If the pipeline was edited, or has lost a memory, an edge
 * must not fire for it. `afresh` are the nodes with a memory that was not restored.
 */
export function resume(
  revivals: readonly Revival[],
  afresh: ReadonlySet<Node>,
  how: Resumption,
  now: number,
): void {
  const changes = new Map<Node, { inputs: Node[]; kind: number }>();
  for (const { kept: { node, identity }, was, changedSources } of revivals) {
    const inputs = node.flags & REMEMBERS && !isProvisional(node) ? changedSources() : [];
    if (inputs.length === 0) continue;
    const isEdited = was.shape !== identity.shape || detailsAbove(was) !== detailsAbove(identity) ||
      walk(node, "inputs").some((each) => afresh.has(each));
    changes.set(node, { inputs, kind: isEdited && isEvent(node) ? INITIAL : SET });
  }
  for (const { kept: { node, memory } } of revivals) {
    try {
      memory.resume(how);
    } catch (thrown) {
      reportThrown(thrown, node);
    }
  }
  announceInputs(changes, now);
}

/** Rings the timers that are due by `now`, in the order that they fell due, each as of its own time. */
export function catchUp(memories: Iterable<KeptMemory>, now: number): void {
  const timers = [...memories].flatMap(({ node, memory: { timer } }) =>
    timer && !isProvisional(node) ? [{ node, timer, rings: 0 }] : []
  );
  for (;;) {
    let [next, due] = [undefined as typeof timers[number] | undefined, Infinity];
    for (const each of timers) {
      const own = each.node.flags & DISPOSED ? Infinity : each.timer.due();
      if (own < due) [next, due] = [each, own];
    }
    if (next === undefined || due > now) break;
    next.timer.ring(next.rings++ < MAX_RINGS_IN_ORDER ? due : now);
  }
  for (const { timer } of timers) timer.rearm?.();
}
