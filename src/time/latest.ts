/** The change that `debounce` or `rateLimit` is holding back. */

import type { Change, StatefulNode } from "../value/stateful.ts";

/** Part of a memory: the changes held, oldest first. There are at most two. */
export interface Latest<T> {
  held: Change<T>[];
}

/**
 * Holds a change in place of an earlier one of its kind. An event does not displace a change of
 * content, which would leave the content wrong for good.
 */
export function holdLatest<T>(memory: Latest<T>, change: Change<T>): void {
  memory.held = memory.held.flatMap((old): Change<T>[] => {
    if (change.set) return [];
    if (old.kind !== change.kind) return [{ kind: old.kind, value: old.value }];
    return old.set ? [{ kind: "continuous", value: old.set.content }] : [];
  }).concat(change);
}

/** Passes initial content on at once, in place of any content that is held. */
export function restart<T>(memory: Latest<T>, node: StatefulNode<T>, initial: Change<T>): void {
  memory.held = memory.held.flatMap(eventOf);
  node.pass(initial);
}

/** The event in a change, if there is one, without any change of content. */
export function eventOf<T>({ kind, value }: Change<T>): Change<T>[] {
  return kind === "instantaneous" ? [{ kind, value }] : [];
}

/** Passes on what is held. */
export function release<T>(memory: Latest<T>, node: StatefulNode<T>): void {
  for (const change of memory.held.splice(0)) node.pass(change);
}
