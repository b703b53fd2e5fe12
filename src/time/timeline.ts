import type { ChangeKind } from "../value/stateful.ts";

/**
 * Changes in the order they came, at a flat cost to add or drop one. Its arrays are only appended to
 * or swapped for new ones, so that a snapshot need not copy them.
 */
export class Timeline<T> {
  #times: number[] = [];
  #kinds: ChangeKind[] = [];
  #contents: T[] = [];
  /** The index of the oldest entry that has not been dropped. */
  #head = 0;

  get length(): number {
    return this.#times.length - this.#head;
  }

  /** The time of the oldest entry, or `Infinity` if there is none. */
  get oldest(): number {
    return this.length > 0 ? this.#times[this.#head] : Infinity;
  }

  add(time: number, kind: ChangeKind, content: T): void {
    this.#times.push(time);
    this.#kinds.push(kind);
    this.#contents.push(content);
  }

  /** Removes the oldest entry. */
  take(): [ChangeKind, T] {
    const entry: [ChangeKind, T] = [this.#kinds[this.#head], this.#contents[this.#head]];
    if (++this.#head >= this.length) this.#rebuild((all) => all.slice(this.#head));
    return entry;
  }

  /** Drops whatever was computed from a placeholder. Events really happened, and stay. */
  keepOnlyEvents(): void {
    const kinds = this.#kinds;
    this.#rebuild((all) => all.filter((_, i) => i >= this.#head && kinds[i] === "instantaneous"));
  }

  /** A function that gives the contents as they are now, whenever it is called. */
  snapshot(): () => T[] {
    const [contents, start, end] = [this.#contents, this.#head, this.#contents.length];
    return () => contents.slice(start, end);
  }

  #rebuild(select: <U>(all: U[]) => U[]): void {
    this.#times = select(this.#times);
    this.#kinds = select(this.#kinds);
    this.#contents = select(this.#contents);
    this.#head = 0;
  }
}
