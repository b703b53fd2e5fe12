/** A clock that goes on from where the previous run left off, so that times in a memory stay true. */

import type { Clock } from "../../time/clock.ts";
import type { SaveTime } from "../store.ts";

/** For this long after the start, a jump of the wall clock is taken for its correction after a boot. */
const CORRECTION_PERIOD = 3_600_000;
/** Clocks that differ by less than this are taken to agree. */
export const TOLERANCE = 2000;

/** A clock whose monotonic time counts the time spent stopped too. */
export interface ContinuedClock extends Clock {
  /** How far the machine's clock was behind the last save at the start, or 0. */
  readonly behindBy: number;
}

/**
 * A machine with no battery clock boots in the past. Its wall time is then taken to go on from the
 * last save, as if the stop had taken no time. Once the machine's clock is corrected, the true length
 * of the stop shows, and waits that began before it `lag` by that much.
 */
export function continuedClock(base: Clock, saved: SaveTime | undefined): ContinuedClock {
  const startedAt = base.monotonic();
  const uptime = (): number => base.monotonic() - startedAt;
  const last = saved ?? { wall: base.wall(), monotonic: startedAt };
  const measured = base.wall() - last.wall;
  const gap = Math.max(measured, 0);
  const behindBy = measured < -TOLERANCE ? -measured : 0;
  const offset = last.monotonic + gap - startedAt;
  let lag = 0;

  return {
    behindBy,
    after: (delay, callback, background) => base.after(delay, callback, background),
    monotonic: () => base.monotonic() + offset,
    wall() {
      if (behindBy === 0 || uptime() >= CORRECTION_PERIOD) return base.wall();
      return Math.max(base.wall(), Math.floor(last.wall + uptime()));
    },
    lag(since) {
      if (saved === undefined || since > saved.monotonic) return 0;
      if (uptime() < CORRECTION_PERIOD) {
        const uncounted = base.wall() - uptime() - last.wall - gap;
        lag = uncounted > TOLERANCE ? uncounted : 0;
      }
      return lag;
    },
  };
}
