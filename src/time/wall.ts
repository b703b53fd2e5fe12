/**
 * Waiting for a time of day, on a wall clock that may be set at any moment.
 *
 * Everything that waits on one clock shares one timer. When the clock jumps, or the machine wakes,
 * all that was missed is therefore found at once, and can be applied in the order it was due.
 */

import { batch } from "../value/engine.ts";
import { whenConfirmed } from "../value/gate.ts";
import { type Node, notesOf } from "../value/node.ts";
import { tracing } from "../value/observer.ts";
import { nodeOf, type Value } from "../value/value.ts";
import { type Alarm, alarm } from "./alarm.ts";
import type { Clock } from "./clock.ts";

/** Timers know nothing of a jump or a suspend, so the wall clock is looked at this often. */
const LOOK_INTERVAL = 10_000;

/** A change of a Value that has fallen due. */
export interface DueChange {
  /** The wall time at which it was due. */
  readonly at: number;
  /** Whether it tells the time, sets a state or fires an event. */
  readonly kind: "time" | "state" | "event";
  apply(): void;
}

/** One Value's wait on the wall clock. */
export interface WallWait {
  /** Waits until the clock reads `until` or later, or is set back to before `from`. */
  set(from: number, until: number): void;
  /** Names the Value that waits. Its changes are held while it rests on a placeholder. */
  attach<T>(value: Value<T>): Value<T>;
  /** Ends the wait for good. */
  stop(): void;
}

interface Waiter {
  from: number;
  until: number;
  readonly look: (wall: number) => DueChange | undefined;
}

interface Agenda {
  readonly waiters: Set<Waiter>;
  readonly timer: Alarm;
}

const agendas = new WeakMap<Clock, Agenda>();

/**
 * The states that were due together make one change, so that no formula sees one without another,
 * and the events of that moment follow them. The time joins the first of these changes, so that
 * whatever is late can tell how late it is.
 */
function applyInOrder(changes: DueChange[]): void {
  const first = changes.reduce((earliest, { at }) => Math.min(earliest, at), Infinity);
  const moments = Map.groupBy(changes, ({ at, kind }) => kind === "time" ? first : at);
  for (const [, together] of [...moments].sort(([a], [b]) => a - b)) {
    batch(() => {
      for (const { kind, apply } of together) if (kind !== "event") apply();
    });
    for (const { kind, apply } of together) if (kind === "event") apply();
  }
}

/** The monotonic time at which the wall clock reads `wall`, if it is not set meanwhile. */
export function monotonicAt(clock: Clock, wall: number): number {
  return clock.monotonic() + (wall - clock.wall());
}

function ringAt(timer: Alarm, clock: Clock, due: number): void {
  timer.ringBy(Math.min(monotonicAt(clock, due), clock.monotonic() + LOOK_INTERVAL));
}

function newAgenda(clock: Clock): Agenda {
  const waiters = new Set<Waiter>();
  const timer = alarm(clock, () => {
    const wall = clock.wall();
    const changes: DueChange[] = [];
    let next = Infinity;
    for (const waiter of waiters) {
      const change = wall < waiter.from || wall >= waiter.until ? waiter.look(wall) : undefined;
      if (change !== undefined) changes.push(change);
      next = Math.min(next, waiter.until);
    }
    ringAt(timer, clock, next);
    applyInOrder(changes);
  });
  return { waiters, timer };
}

/**
 * Makes a wait. When it ends, `look` is given the wall time. It must set the wait again, and return
 * the change that is due, if there is one, without making it.
 */
export function wallWait(clock: Clock, look: (wall: number) => DueChange | undefined): WallWait {
  if (!agendas.has(clock)) agendas.set(clock, newAgenda(clock));
  const { waiters, timer } = agendas.get(clock)!;
  let node: Node;
  let stopped = false;
  const waiter: Waiter = {
    from: -Infinity,
    until: Infinity,
    look(wall) {
      const change = look(wall);
      const ring = (): void => {
        tracing.observer?.ringing(node, undefined);
        change!.apply();
      };
      return change && { ...change, apply: () => whenConfirmed(node, ring) };
    },
  };
  return {
    set(from, until) {
      if (stopped) return;
      waiters.add(Object.assign(waiter, { from, until }));
      ringAt(timer, clock, until);
    },
    attach(value) {
      node = nodeOf(value);
      notesOf(node).due = () => monotonicAt(clock, waiter.until);
      return value;
    },
    stop() {
      stopped = true;
      waiters.delete(waiter);
      if (waiters.size === 0) timer.ringBy(Infinity);
    },
  };
}
