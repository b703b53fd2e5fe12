/** The clock seam. Everything that tells or waits for time goes through the current clock. */

/** A source of time. All figures are milliseconds. */
export interface Clock {
  /** Time since an arbitrary start. It never jumps or goes back. */
  monotonic(): number;
  /** Time since the Unix epoch. It jumps when the system's clock is set. */
  wall(): number;
  /**
   * Calls `callback` once, no sooner than `delay` from now on the monotonic clock, however long that
   * is. A `background` timer does not keep the process alive. Returns a function that cancels it.
   */
  after(delay: number, callback: () => void, background?: boolean): () => void;
  /**
   * How much longer a wait that began at the monotonic time `since` has really lasted than this clock
   * shows. Only kept state has such waits: those from before a stop whose length was misjudged.
   */
  lag?(since: number): number;
}

/** `setTimeout` fires at once when given more than this. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

type Timeout = ReturnType<typeof setTimeout>;
const foreground = new Set<Timeout>();
let released = false;

/** The machine's own time. */
export const systemClock: Clock = {
  monotonic: () => performance.now(),
  wall: () => Date.now(),
  after(delay, callback, background = false) {
    const due = performance.now() + delay;
    let timeout: Timeout;
    const wait = (left: number): void => {
      timeout = setTimeout(() => {
        foreground.delete(timeout);
        const left = due - performance.now();
        if (left > 0) wait(left);
        else callback();
      }, Math.min(Math.max(Math.ceil(left), 0), LONGEST_TIMEOUT));
      if (background || released) Deno.unrefTimer(timeout);
      else foreground.add(timeout);
    };
    wait(delay);
    return () => {
      foreground.delete(timeout);
      clearTimeout(timeout);
    };
  },
};

/** From now on, no timer of the system clock keeps the process alive. For shutting down. */
export function releaseTimers(): void {
  released = true;
  for (const timeout of foreground) Deno.unrefTimer(timeout);
  foreground.clear();
}

let current = systemClock;

/** The current clock. Take it once, when a Value or client is made, and keep it. */
export function getClock(): Clock {
  return current;
}

/** Replaces the current clock, and returns the previous one. */
export function setClock(clock: Clock): Clock {
  const previous = current;
  current = clock;
  return previous;
}
