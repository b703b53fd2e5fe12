/** Records how a node's inputs stand in one change, so that the node can be run on them later. */

import { CHANGED, LAZY, type Node } from "../node.ts";

/** The flags that belong to an input's content and its change. */
const RECORDED = CHANGED | LAZY;

/** One input, as it stood in a change. */
export interface InputSnapshot {
  flags: number;
  content: unknown;
  payload: unknown;
}

/** How one node stands now. */
export function snapshotOf({ flags, content, payload }: Node): InputSnapshot {
  return { flags: flags & RECORDED, content, payload };
}

/** Makes a node stand as it did. */
export function restoreSnapshot(node: Node, { flags, content, payload }: InputSnapshot): void {
  node.flags = node.flags & ~RECORDED | flags;
  node.content = content;
  node.payload = payload;
}

/** The kinds of change among these nodes. */
export function causesOf(inputs: readonly Node[]): number {
  return inputs.reduce((causes, { flags }) => causes | flags & CHANGED, 0);
}

/** Runs `body` while these nodes stand as recorded, and then puts them back. */
export function withSnapshots<T>(snapshots: ReadonlyMap<Node, InputSnapshot>, body: () => T): T {
  const live = [...snapshots.keys()].map((node) => [node, snapshotOf(node)] as const);
  for (const [node, snapshot] of snapshots) restoreSnapshot(node, snapshot);
  try {
    return body();
  } finally {
    for (const [node, snapshot] of live) restoreSnapshot(node, snapshot);
  }
}
