import type { ChangeKind } from "../value/stateful.ts";

const CHUNK_SIZE = 256;

/** A run of entries. It is only ever appended to, so that a snapshot need not copy it. */
class Chunk<T> {
  readonly times: number[] = [];
  readonly kinds: ChangeKind[] = [];
  readonly contents: T[] = [];
  next: Chunk<T> | undefined;
}

/** Changes in the order they came. Adding or dropping one costs the same at any length. */
export class Timeline<T> {
  #first = new Chunk<T>();
  #last = this.#first;
  /** The place of the oldest entry in the first chunk. */
  #head = 0;
  #length = 0;

  get length(): number {
    return this.#length;
  }

  /** The time of the oldest entry, or `Infinity` if there is none. */
  get oldest(): number {
    return this.#length > 0 ? this.#first.times[this.#head] : Infinity;
  }

  add(time: number, kind: ChangeKind, content: T): void {
    const last = this.#last;
    last.times.push(time);
    last.kinds.push(kind);
    if (last.contents.push(content) === CHUNK_SIZE) this.#last = last.next = new Chunk();
    this.#length++;
  }

  /** Removes the oldest entry. */
  take(): [ChangeKind, T] {
    const { kinds, contents, next } = this.#first;
    const index = this.#head++;
    if (--this.#length === 0) this.#startAt(this.#last = new Chunk());
    else if (this.#head === CHUNK_SIZE) this.#startAt(next!);
    return [kinds[index], contents[index]];
  }

  /** Drops whatever was computed from a placeholder. Events really happened, and stay. */
  keepOnlyEvents(): void {
    for (let left = this.#length; left > 0; left--) {
      const time = this.oldest;
      const [kind, content] = this.take();
      if (kind === "instantaneous") this.add(time, kind, content);
    }
  }

  /** A function that gives the contents as they are now, whenever it is called. */
  snapshot(): () => T[] {
    const [first, start, end] = [this.#first, this.#head, this.#head + this.#length];
    return () => {
      const all: T[] = [];
      for (let chunk = first; all.length < end; chunk = chunk.next!) all.push(...chunk.contents);
      return all.slice(start, end);
    };
  }

  #startAt(chunk: Chunk<T>): void {
    this.#first = chunk;
    this.#head = 0;
  }
}
