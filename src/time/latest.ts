import type { NoValue } from "../value/no_value.ts";
import type { ChangeKind, StatefulNode } from "../value/stateful.ts";

/**
 * The change that `debounce` or `rateLimit` is holding back. It keeps the latest of each kind, since
 * an event that displaced a change of content would leave the content wrong for good.
 */
export class Latest<T> {
  readonly #held = new Map<ChangeKind, T | NoValue>();

  get isEmpty(): boolean {
    return this.#held.size === 0;
  }

  hold(kind: ChangeKind, content: T | NoValue): void {
    this.#held.delete(kind);
    this.#held.set(kind, content);
  }

  /** Passes initial content on at once, in place of any content that is held. */
  restart(node: StatefulNode<T>, content: T | NoValue): void {
    this.#held.delete("continuous");
    node.emit("initial", content);
  }

  release(node: StatefulNode<T>): void {
    const changes = [...this.#held];
    this.#held.clear();
    for (const [kind, content] of changes) node.emit(kind, content);
  }
}
