/** Waiting for a time of day, on a wall clock that may be set at any moment. */

import type { Alarm } from "./alarm.ts";
import type { Clock } from "./clock.ts";

/** Timers know nothing of a jump or a suspend, so the wall clock is looked at this often. */
const LOOK_INTERVAL = 10_000;

/**
 * A clock set back by up to this much goes over old ground, where nothing may happen twice. Set back
 * further, it was simply wrong, and waiting for it to catch up could silence a schedule for years.
 */
const LONGEST_REPEAT = 3 * 3_600_000;

/** Has the alarm ring at the wall time `due`, or soon after the clock jumps past it. */
export function ringAtWall(timer: Alarm, clock: Clock, due: number): void {
  timer.ringBy(clock.monotonic() + Math.min(due - clock.wall(), LOOK_INTERVAL));
}

/** The time after which occurrences are new, given that those up to `done` have happened. */
export function newAfter(done: number, wall: number): number {
  return done - wall > LONGEST_REPEAT ? wall : Math.max(done, wall);
}
