/**
 * A mark records one run of one node, and points to the marks that led to it. Marks are never
 * altered once their change is over, and hold only text, so an old one still tells what happened.
 *
 *     message ◀─cause─ hold ◀─cause─ and ◀─cause─ setProperty
 *                                     └─others─▶ lt ─cause─▶ message
 *
 * Formulas point only upstream, so the marks that are alive are bounded by the size of the graph.
 * A listener can write upstream, and each lap would then lengthen the chain: see {@linkcode shortened}.
 */

import type { Subject } from "./subject.ts";

/** What made a node run. */
export type MarkTrigger =
  /** It has not run since it was made. */
  | "start"
  /** A message, or a retained one found at start-up. */
  | "message"
  | "retained"
  /** A change of the input whose mark is the `cause`. */
  | "input"
  /** Its timer, whose wait was begun by the `cause`. */
  | "timer"
  /** An answer that it was waiting for, as in `mapAsync`. The `cause` is what made it ask. */
  | "later"
  /** A listener that was hearing of the `cause`. */
  | "listener"
  /** Other code of the script. */
  | "code";

/** One run of one node. */
export interface Mark {
  /** Absent for a message that went to a client's callback. */
  readonly subject: Subject | undefined;
  readonly time: number;
  /** The content after the run, or the payload if it fired. */
  readonly text: string;
  readonly fired: boolean;
  trigger: MarkTrigger;
  cause: Mark | undefined;
  /** The latest marks of its other inputs. */
  others: readonly Mark[];
  /** For a message: its topic, and what it said. */
  message?: { readonly topic: string; readonly text: string };
  /** For a timer: how many milliseconds it waited. */
  waited?: number;
  /** How many other inputs, and how many steps between it and its `cause`, were not kept. */
  othersLeftOut?: number;
  stepsLeftOut?: number;
  /** The most listeners on any path from it back to a source. */
  listeners: number;
}

/** How many steps of a long path are kept at each end. */
const END_STEPS = 12;

/** The marks from the first cause to `mark`. The middle of a long path is left out. */
export function pathTo(mark: Mark): Mark[] {
  const path: Mark[] = [];
  for (let step: Mark | undefined = mark; step; step = step.cause) path.push(step);
  path.reverse();
  if (path.length <= 2 * END_STEPS) return path;
  const skipped = path.splice(END_STEPS, path.length - 2 * END_STEPS);
  const next = path[END_STEPS];
  const stepsLeftOut = [...skipped, next]
    .reduce((sum, step) => sum + (step.stepsLeftOut ?? 0), skipped.length);
  path[END_STEPS] = { ...next, stepsLeftOut };
  return path;
}

/** A copy of `mark` of bounded size: its path, with what the other inputs held but not why. */
export function shortened(mark: Mark): Mark {
  const alone = (other: Mark): Mark => ({ ...other, cause: undefined, others: [] });
  let cause: Mark | undefined;
  for (const step of pathTo(mark)) cause = { ...step, cause, others: step.others.map(alone) };
  return cause!;
}
