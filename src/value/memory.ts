/** How nodes offer what they remember to kept state, which src/storage/kept/ provides. */

import type { Node } from "./node.ts";

/** What a node is told when its memory has been restored. */
export interface Resumption {
  /** Whether the script had stopped cleanly. After a crash, its last second may be missing. */
  readonly clean: boolean;
}

/** The timer of a node, as kept state needs it to catch up with the time spent stopped. */
export interface KeptTimer {
  /** The monotonic time at which it ends, or `Infinity`. */
  due(): number;
  /** Ends one wait, as if the time were `now`. */
  ring(now: number): void;
}

/** The memory of a `stateful` node. */
export interface Memory {
  /** Plain data, which is restored in place. */
  readonly data: object;
  /** Arguments that tell it from others of its kind, such as a function. */
  readonly details: unknown;
  /** Absent on a node that has none. */
  timer?: KeptTimer;
  /** While this is set, changes of the inputs pass the node by, since it has seen them before. */
  isRestoring: boolean;
  /** Called whenever `data` or the node's content may have changed. */
  onChange?: () => void;
  resume(how: Resumption): void;
}

/** The last readings of the topics behind one binding. */
export interface Readings {
  /** Tells bindings on one topic apart, as the path of a field does. */
  readonly part: string;
  /** What is to be kept of a topic, as plain data, or undefined for nothing. */
  get(topic: string): unknown;
  /** Called with each topic whose reading may have changed. */
  onChange?: (topic: string) => void;
  /** Takes what was kept, by topic, and gives the node its initial content. */
  restore(kept: ReadonlyMap<string, unknown>): void;
}

/** Is offered every node that has something to keep, as it is made. */
export interface Keeper {
  adopt(node: Node, memory: Memory): void;
  adoptReadings(node: Node, readings: Readings): void;
  /** A formula, whose content is worth keeping if it turns out to come from an event. */
  adoptFormula(node: Node): void;
}

/** Holds the one keeper, if state is being kept. */
export const keeping: { keeper: Keeper | undefined } = { keeper: undefined };
