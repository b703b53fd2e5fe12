/** How many entries a chunk takes one by one. */
const CHUNK_SIZE = 256;

/** A run of entries. It is only ever appended to, so that a snapshot need not copy it. */
interface Chunk<T> {
  readonly times: number[];
  readonly contents: T[];
  next?: Chunk<T>;
}

/**
 * Contents in the order they came, each with its time. Adding or dropping one costs the same at any
 * length, and kept state stores only what was added. Entries are numbered from 0 as they are added.
 */
export class Timeline<T> {
  #first: Chunk<T> = { times: [], contents: [] };
  #last = this.#first;
  /** The place of the oldest entry in the first chunk. */
  #head = 0;
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  /** The number of the oldest entry. */
  get start(): number {
    return this.#start;
  }

  /** The number that the next entry will have. */
  get end(): number {
    return this.#end;
  }

  /** The time of the oldest entry, or `Infinity` if there is none. */
  get oldest(): number {
    return this.length > 0 ? this.#first.times[this.#head] : Infinity;
  }

  add(time: number, content: T): void {
    if (this.#last.times.length >= CHUNK_SIZE) this.#append({ times: [], contents: [] });
    this.#last.times.push(time);
    this.#last.contents.push(content);
    this.#end++;
  }

  /** The oldest entry. There must be one. */
  peek(): T {
    return this.#first.contents[this.#head];
  }

  /** Removes the oldest entry. There must be one. */
  take(): T {
    const { contents, next } = this.#first;
    const content = contents[this.#head++];
    if (++this.#start === this.#end) this.clear();
    else if (this.#head === contents.length) [this.#first, this.#head] = [next!, 0];
    return content;
  }

  /** Removes the entries numbered below `number`. */
  dropBefore(number: number): void {
    while (this.length > 0 && this.#start < number) this.take();
  }

  /** Removes every entry. The numbering goes on, from `next` if that is given. */
  clear(next: number = this.#end): void {
    this.#first = this.#last = { times: [], contents: [] };
    this.#head = 0;
    this.#start = this.#end = next;
  }

  /** Adds many entries. The arrays become the timeline's own. */
  addAll(times: number[], contents: T[]): void {
    if (times.length === 0) return;
    this.#append({ times, contents });
    this.#end += times.length;
  }

  /** Takes the entries of `other`, and their numbers, in place of its own. */
  takeOver(other: Timeline<T>): void {
    [this.#first, this.#last, this.#head] = [other.#first, other.#last, other.#head];
    [this.#start, this.#end] = [other.#start, other.#end];
  }

  /** The entries from the one numbered `from` on. */
  since(from: number): { times: number[]; contents: T[] } {
    const found = { times: [] as number[], contents: [] as T[] };
    let skip = this.#head + Math.max(from - this.#start, 0);
    for (let chunk: Chunk<T> | undefined = this.#first; chunk; chunk = chunk.next) {
      for (let i = skip; i < chunk.times.length; i++) {
        found.times.push(chunk.times[i]);
        found.contents.push(chunk.contents[i]);
      }
      skip = Math.max(skip - chunk.times.length, 0);
    }
    return found;
  }

  /** A function that gives the contents as they are now, whenever it is called. */
  snapshot(): () => T[] {
    const [first, start, end] = [this.#first, this.#head, this.#head + this.length];
    return () => {
      const all: T[] = [];
      for (let chunk = first; all.length < end; chunk = chunk.next!) {
        for (const content of chunk.contents) all.push(content);
      }
      return all.slice(start, end);
    };
  }

  #append(chunk: Chunk<T>): void {
    if (this.length === 0) this.#first = chunk;
    else this.#last.next = chunk;
    this.#last = chunk;
  }
}
