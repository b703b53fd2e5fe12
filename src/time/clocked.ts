/** A `stateful` Value with one timer. */

import { replayedTime, whenConfirmed } from "../value/gate.ts";
import { keeping } from "../value/memory.ts";
import { notesOf } from "../value/node.ts";
import { tracing } from "../value/observer.ts";
import { memoryOf, stateful, type StatefulNode, type StatefulOptions } from "../value/stateful.ts";
import { nodeOf, type Value } from "../value/value.ts";
import { alarm } from "./alarm.ts";
import { type Clock, getClock } from "./clock.ts";

/**
 * How such a Value behaves. Times are monotonic milliseconds. `now` is the time of the change at hand,
 * which is in the past for one that was held at start-up or fell due while the script was stopped.
 * A write may run `step` again at once, so in `ring` it comes last.
 */
export interface Clockwork<T> extends StatefulOptions<T> {
  /** As for `stateful`. */
  step(node: StatefulNode<T>, now: number): void;
  /** When the timer ends, or `Infinity`. It is asked after each `step`, `ring` and `resume`. */
  due(): number;
  /** When the running wait began, for traces and for a clock that is corrected after a restart. */
  since?(): number;
  /** The timer has ended. This is called until `due` is later than `now`. */
  ring(node: StatefulNode<T>, now: number): void;
}

/** The time of a timer that is being caught up with, which whatever it sets off must go by too. */
let caughtUpTo: number | undefined;

/** The monotonic time of the change at hand. */
export function changeTime(clock: Clock): number {
  return replayedTime() ?? caughtUpTo ?? clock.monotonic();
}

/** Makes the Value that `work` describes. */
export function clocked<T>(inputs: readonly Value<unknown>[], work: Clockwork<T>): Value<T> {
  const clock = getClock();
  let face: StatefulNode<T>;

  const lag = (): number => clock.lag && work.since ? clock.lag(work.since()) : 0;
  const due = (): number => work.due() - lag();
  const ring = (now: number): void => {
    memory?.onChange?.();
    tracing.observer?.ringing(node, work.since?.());
    work.ring(face, lag() > 0 ? work.due() : now);
  };
  const rearm = (): void => timer.ringBy(due());
  const timer = alarm(clock, () =>
    whenConfirmed(node, () => {
      if (memory?.isPaused) return;
      const now = changeTime(clock);
      while (due() <= now) ring(now);
      rearm();
    }));

  const value = stateful<T>(inputs, (running) => {
    face = running;
    const now = changeTime(clock);
    // Held changes are replayed all at once, with no turn for the timer between them.
    const isReplay = replayedTime() !== undefined && !keeping.isQuiet;
    if (isReplay && face.changeOf(inputs[0]) !== "initial") {
      while (due() <= now) ring(due());
    }
    work.step(face, now);
    rearm();
  }, {
    ...work,
    resume(resumed, how) {
      work.resume?.(resumed, how);
      rearm();
    },
    onDispose() {
      timer.stop();
      work.onDispose?.();
    },
  });

  const node = nodeOf(value);
  const memory = memoryOf(node);
  notesOf(node).due = due;
  if (memory) {
    memory.timer = {
      due,
      rearm,
      ring(now) {
        caughtUpTo = now;
        try {
          ring(now);
        } finally {
          caughtUpTo = undefined;
        }
        rearm();
      },
    };
  }
  return value;
}
