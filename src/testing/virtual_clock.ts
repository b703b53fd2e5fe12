import type { Clock } from "../time/clock.ts";

interface Timer {
  readonly due: number;
  /** Breaks ties, so that timers due together run in the order they were set. */
  readonly serial: number;
  readonly callback: () => void;
  /** Its place in the heap, or -1 once it has run or been cancelled. */
  index: number;
}

function isBefore(a: Timer, b: Timer): boolean {
  return a.due < b.due || (a.due === b.due && a.serial < b.serial);
}

/** Resolves when no microtask is left, however many each one queues. */
export function microtasksDone(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** A clock that moves only when told to. All figures are milliseconds. */
export class VirtualClock implements Clock {
  readonly #heap: Timer[] = [];
  #serial = 0;
  #now = 0;
  /** The wall time at monotonic zero. */
  #epoch: number;

  /** Starts at `wall`, in milliseconds since the Unix epoch. */
  constructor(wall = 0) {
    this.#epoch = wall;
  }

  monotonic(): number {
    return this.#now;
  }

  wall(): number {
    return Math.floor(this.#epoch + this.#now);
  }

  after(delay: number, callback: () => void): () => void {
    const due = this.#now + (delay > 0 ? delay : 0);
    const timer = { due, serial: this.#serial++, callback, index: this.#heap.length };
    this.#heap.push(timer);
    this.#place(timer, timer.index);
    return () => this.#remove(timer);
  }

  /** How many timers are waiting. */
  get pending(): number {
    return this.#heap.length;
  }

  /** Moves on by `span`, running each timer at its own time. Promises do not run meanwhile. */
  advance(span: number): void {
    const end = this.#now + span;
    while (this.#step(end));
  }

  /**
   * Like `advance`, but each timer's consequences play out before the next one runs: promises
   * resolve, and so a MemoryNetwork makes its deliveries. `settle` may wait for more than that.
   */
  async advanceAsync(span: number, settle: () => Promise<void> = microtasksDone): Promise<void> {
    const end = this.#now + span;
    do await settle(); while (this.#step(end));
  }

  /** Sets the wall clock forward or back, as NTP does. Linux's suspend looks like this too. */
  jump(span: number): void {
    this.#epoch += span;
  }

  /** Lets time pass while no timer can run, as in a stopped process. They run, late, on `advance`. */
  suspend(span: number): void {
    this.#now += span;
  }

  /** Runs the next timer if it is due by `end`; or else moves to `end`, and returns false. */
  #step(end: number): boolean {
    const timer = this.#heap.at(0);
    const isDue = timer !== undefined && timer.due <= end;
    this.#now = Math.max(this.#now, isDue ? timer.due : end);
    if (!isDue) return false;
    this.#remove(timer);
    timer.callback();
    return true;
  }

  #remove(timer: Timer): void {
    if (timer.index < 0) return;
    const last = this.#heap.pop()!;
    if (last !== timer) this.#place(last, timer.index);
    timer.index = -1;
  }

  /** Puts a timer into the gap at `index`, and moves it up or down to where it belongs. */
  #place(timer: Timer, index: number): void {
    const heap = this.#heap;
    const fillGapFrom = (other: number): void => {
      (heap[index] = heap[other]).index = index;
      index = other;
    };
    while (index > 0 && isBefore(timer, heap[(index - 1) >> 1])) fillGapFrom((index - 1) >> 1);
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1], heap[child])) child++;
      if (!isBefore(heap[child], timer)) break;
      fillGapFrom(child);
    }
    (heap[index] = timer).index = index;
  }
}
