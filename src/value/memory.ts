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
  /** Looks at `due` again, which a correction of the clock has moved. */
  rearm?(): void;
}

/** The memory of a `stateful` node. */
export interface Memory {
  /** Plain data, which is restored in place. */
  readonly data: object;
  /** Absent on a node that has none. */
  timer?: KeptTimer;
  /** While this is set, changes of the inputs pass the node by, since it has seen them before. */
  isRestoring: boolean;
  /** While this is set, its timer does not ring, since nothing would hear of that yet. */
  isPaused?: boolean;
  /** Whether there is anything to keep yet. Default: yes. */
  isWorthKeeping?(): boolean;
  /** Most nodes like it never have anything to keep, so only a close match gives it a stored memory. */
  isTentative?: boolean;
  /** Called whenever `data` or the node's content may have changed. */
  onChange?: () => void;
  resume(how: Resumption): void;
}

/** The last readings of the topics behind one binding. */
export interface Readings {
  /** What else decides the content that a message gives, such as the codec. */
  readonly details: unknown;
  /** What is to be kept of a topic, as plain data, or undefined for nothing. */
  get(topic: string): unknown;
  /** Called with each topic whose reading may have changed. */
  onChange?: (topic: string) => void;
  /** Takes what was kept, by topic, and gives the node its initial content. */
  restore(kept: ReadonlyMap<string, unknown>): void;
}

/** Is offered every node that has something to keep, as it is made. */
export interface Keeper {
  /** A node with no `memory` is a formula, which has something to keep only if it reads an event. */
  adopt(node: Node, memory?: Memory): void;
  adoptReadings(node: Node, readings: Readings): void;
  /** Restores the nodes adopted so far. It does so by itself once the running code has finished. */
  restore(): void;
  /** Runs `action` now, or else when the nodes adopted so far have been restored. */
  whenRestored(action: () => void): void;
  /** The script has made what it makes at its start. */
  noteLoaded(): void;
  /** Takes the state as it is now for the one to be saved, whatever happens from here on. */
  freeze(): void;
  /** Saves, unless `killed`, and closes the store. */
  end(how: "clean" | "crashed" | "killed"): void;
}

/** Who is keeping state. */
export const keeping = {
  /** The keeper of whatever is made from now on. */
  keeper: undefined as Keeper | undefined,
  /** Every keeper that has not ended. In a test harness, each script has its own. */
  open: new Set<Keeper>(),
  /** The kind of a node that the running code has made, with something to keep and no keeper. */
  missed: undefined as string | undefined,
  /** Memories are being brought into line with an edited script, which must fire no event. */
  isQuiet: false,
};

/** Tells every keeper that its script has loaded. */
export function noteLoaded(): void {
  for (const keeper of keeping.open) keeper.noteLoaded();
}

/** The current keeper, for a node of this kind. If there is none, a late `keepState` will say so. */
export function keeperFor(kind: string): Keeper | undefined {
  if (keeping.keeper === undefined && keeping.missed === undefined) {
    keeping.missed = kind;
    queueMicrotask(() => keeping.missed = undefined);
  }
  return keeping.keeper;
}

/**
 * Ends all keeping around `close`, which says whether every message went out. The state is taken
 * first: a timer that ends while the clients close can publish nothing, and must end again next time.
 */
export async function stopKeeping(close: () => Promise<boolean>): Promise<void> {
  const keepers = [...keeping.open];
  for (const keeper of keepers) keeper.freeze();
  const isClean = await close();
  for (const keeper of keepers) {
    if (keeping.keeper === keeper) keeping.keeper = undefined;
    if (keeping.open.delete(keeper)) keeper.end(isClean ? "clean" : "crashed");
  }
}
