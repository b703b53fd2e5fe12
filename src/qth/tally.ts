import type { Clock } from "../time/clock.ts";
import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";

const FIRST_PAUSE = 1000;
const LATER_PAUSE = 60_000;
/** Past this many kinds of fault at once, new kinds are counted together. */
const MAX_KINDS = 20;

interface Count {
  latest: Error;
  total: number;
  unreported: number;
  cancel(): void;
}

/** Reports a fault at once, and its repeats as a count: after a second, and then once a minute. */
export class Tally {
  readonly #counts = new Map<string, Count>();
  readonly #clock: Clock;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Faults with the same `kind` are repeats of each other. */
  report(kind: string, error: Error): void {
    if (this.#counts.size >= MAX_KINDS && !this.#counts.has(kind)) kind = "";
    const count = this.#counts.get(kind);
    if (count === undefined) {
      const cancel = this.#pause(kind, FIRST_PAUSE);
      this.#counts.set(kind, { latest: error, total: 1, unreported: 0, cancel });
      return report(error);
    }
    count.latest = error;
    count.total++;
    count.unreported++;
  }

  /** Reports the counts now, and stops the timers. */
  flush(): void {
    const counts = [...this.#counts.values()];
    this.#counts.clear();
    for (const count of counts) {
      count.cancel();
      summarise(count);
    }
  }

  #pause(kind: string, length: number): () => void {
    return this.#clock.after(length, () => {
      const count = this.#counts.get(kind)!;
      if (length === LATER_PAUSE && count.unreported === 0) return void this.#counts.delete(kind);
      count.cancel = this.#pause(kind, LATER_PAUSE);
      summarise(count);
    }, true);
  }
}

function summarise(count: Count): void {
  const { latest, unreported, total } = count;
  if (unreported === 0) return;
  count.unreported = 0;
  const text = `${latest.message} (the latest of ${unreported} more like it; ${total} in all)`;
  const options = { cause: latest };
  report(
    latest instanceof Fault ? new Fault(latest.code, text, options) : new Error(text, options),
  );
}
