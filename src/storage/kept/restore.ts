/** Brings restored nodes back to life, in an order that fires nothing which has fired before. */

import { batch, write } from "../../value/engine.ts";
import { reportThrown } from "../../value/faults.ts";
import { announceInputs } from "../../value/gate.ts";
import { keeping, type Resumption } from "../../value/memory.ts";
import { INITIAL, isEvent, type Node, REMEMBERS, sourcesOf, walk } from "../../value/node.ts";
import { isProvisional } from "../../value/placeholder.ts";
import { memoryOf } from "../../value/stateful.ts";
import type { Identity } from "../store.ts";
import { detailsAbove, isLate } from "./identity.ts";
import type { KeptMemory, Restored } from "./kept_memory.ts";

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

/** Whether a node's content is made from the time alone, as that of `now` is. */
function followsTheClock(node: Node): boolean {
  return Boolean(node.flags & REMEMBERS) && !memoryOf(node) && !isEvent(node) &&
    sourcesOf(node).length === 0;
}

function quietlyIf(isQuiet: boolean, action: () => void): void {
  keeping.isQuiet = isQuiet;
  try {
    action();
  } finally {
    keeping.isQuiet = false;
  }
}

/**
 * Lets the nodes start their timers, and tells each of a source that is not as it last saw it. Every
 * reading and memory has been restored, so a source can differ for two reasons. If time has moved it,
 * or a message that came before the node was made, that is a real change. Otherwise the script was edited, and no edge must fire for that.
 */
export function resume(revivals: readonly Revival[], how: Resumption, now: number): void {
  const [real, edits] = [new Map<Node, Node[]>(), new Map<Node, Node[]>()];
  const isEdited = ({ kept: { identity }, was }: Revival): boolean =>
    was.shape !== identity.shape || detailsAbove(was) !== detailsAbove(identity);
  for (const revival of revivals) {
    const { node } = revival.kept;
    const sources = node.flags & REMEMBERS && !isProvisional(node) ? revival.changedSources() : [];
    if (sources.length === 0) continue;
    const mayHaveMoved = isLate(revival.was) || walk(node, "inputs").some(followsTheClock);
    const isReal = mayHaveMoved && !isEdited(revival);
    (isReal ? real : edits).set(node, sources);
  }
  for (const revival of revivals) {
    const { node, memory } = revival.kept;
    try {
      quietlyIf(isEdited(revival), () => memory.resume(how));
    } catch (thrown) {
      reportThrown(thrown, node);
    }
  }
  quietlyIf(true, () => announceInputs(edits, now));
  announceInputs(real, now);
}
