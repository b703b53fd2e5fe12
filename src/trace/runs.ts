/** The past runs of a node that acts on them later: by its timer, or after the broker has answered. */

import type { Mark } from "./marks.ts";

/** The most runs kept for one node. */
const MAX_RUNS = 1000;

/** One run that was caused by an input. */
export interface PastRun {
  /** The input's mark. */
  readonly cause: Mark;
  /** The number of the change. */
  readonly change: number;
  /** The node read the monotonic clock later than `after`, and no later than `by`. */
  readonly after: number;
  readonly by: number;
  /** Whether the node has passed that change on already. */
  isPassedOn: boolean;
}

/**
 * Adds a run. A full list keeps its oldest runs and its newest one: a wait is begun by the oldest
 * (`heldFor`, `delay`) or by the newest (`hold`, `debounce`).
 */
export function addRun(runs: PastRun[], run: PastRun): void {
  runs[Math.min(runs.length, MAX_RUNS - 1)] = run;
}

/**
 * The change behind a wait that began at `since`, if it is still known. `passed` is what the node
 * gave when the wait ended, if it is one that hands on its input's changes.
 */
export function causeOfWait(runs: PastRun[], since: number, passed?: string): Mark | undefined {
  const first = runs.findIndex(({ by }) => by >= since);
  runs.splice(0, first < 0 ? runs.length : first);
  // On a virtual clock, many runs can have the very same time.
  const end = runs.findIndex(({ after, by }) => after >= since && by !== since);
  const began = runs.slice(0, end < 0 ? runs.length : end);
  // `rateLimit` hands on the latest change, and not the one that began its wait.
  const handedOn = [...began, ...runs.slice(-1)]
    .find(({ cause, isPassedOn }) => !isPassedOn && cause.text === passed);
  if (handedOn) handedOn.isPassedOn = true;
  return (handedOn ?? began.at(-1))?.cause;
}
