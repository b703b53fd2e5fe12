/** The hooks through which a tracer watches the graph. With no observer they cost one test each. */

import type { Node } from "./node.ts";

/** Is told what happens in the graph. It must not throw, and must not write to a Value. */
export interface Observer {
  /**
   * A change has settled, and its listeners are about to run. The nodes that it reached are chained
   * from `first` by `nextReached`, and the flags of each say whether and how it changed.
   */
  settled(first: Node): void;
  /** The node's timer is about to ring. `since` is the monotonic time at which that wait began. */
  ringing(node: Node, since: number | undefined): void;
  /** The listeners of this node are about to run or, with undefined, they have run. */
  hearing(node: Node | undefined): void;
  /** A write to the node has been queued, to be a later change. */
  queued(node: Node): void;
  /** The effects of a live message, on Values and on callbacks, are about to run. */
  handling(topic: string, payload: Uint8Array): void;
  /** They have run. */
  handled(): void;
  /** The content of a message, which is `NoValue` for a deletion, is about to be written to the node. */
  received(node: Node, topic: string, content: unknown): void;
  /** Something is about to be published: by the binding that has this node, or else by a Client. */
  publishing(node: Node | undefined, topic: string, content: unknown, retain: boolean): void;
  /**
   * A binding has been made, in the user's own call. One that writes has a node of its own,
   * whose one input is what it follows.
   */
  bound(node: Node): void;
  /** `part` is an inner part of `whole`. Users never see it, and its inputs count as the whole's. */
  joined(part: Node, whole: Node): void;
  /** The node's function, or a listener of it, threw. */
  faulted(node: Node, thrown: unknown): void;
}

/** Holds the one observer. */
export const tracing: { observer: Observer | undefined } = { observer: undefined };
