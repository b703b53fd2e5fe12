import type { Clock } from "./clock.ts";

/** The one timer of a timed Value. */
export interface Alarm {
  /** Has it ring by this monotonic time, or never for `Infinity`. It may ring sooner. */
  ringBy(due: number): void;
  /** Silences it for good. */
  stop(): void;
}

/** Makes an alarm. `ring` must look at what is due, and set the alarm again. */
export function alarm(clock: Clock, ring: () => void): Alarm {
  let armedFor = Infinity;
  let cancel: (() => void) | undefined;
  let stopped = false;
  const disarm = (): void => {
    cancel?.();
    cancel = undefined;
    armedFor = Infinity;
  };
  return {
    ringBy(due) {
      if (due === Infinity) return disarm();
      // One early ring is cheaper than a new timer for each change that puts the deadline off.
      if (stopped || due >= armedFor) return;
      disarm();
      armedFor = due;
      cancel = clock.after(Math.max(due - clock.monotonic(), 0), () => {
        disarm();
        ring();
      });
    },
    stop() {
      stopped = true;
      disarm();
    },
  };
}
