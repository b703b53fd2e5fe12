/** The two kinds of Value that follow the wall clock: an event and a state. */

import { NoValue } from "../value/no_value.ts";
import { scope } from "../value/scope.ts";
import { stateful, type StatefulNode } from "../value/stateful.ts";
import { Value } from "../value/value.ts";
import { getClock } from "./clock.ts";
import { changeTime, clocked } from "./clocked.ts";
import { monotonicAt, wallWait } from "./wall.ts";
import { zoned } from "./zone.ts";

/**
 * A clock set back by up to this much goes over old ground, where no event may happen twice. Set
 * back further, it was simply wrong, and waiting for it could silence a schedule for years.
 */
const LONGEST_REPEAT = 3 * 3_600_000;

/** When something happens. All times are milliseconds since the Unix epoch. */
export interface Occurrences {
  /** The first one later than `wall`, or `Infinity`. */
  after(wall: number): number;
  /** The last one no later than `wall`, or `-Infinity`. */
  upTo(wall: number): number;
  /** How much later they are than the things that they stand for. Default: 0. */
  readonly offset?: number;
}

/** A stretch of time with one content. It includes `since`, and ends just before `until`. */
export interface Spell<T> {
  readonly content: T;
  readonly since: number;
  readonly until: number;
}

/** Gives the spell that a wall time falls in. */
export type Timetable<T> = (wall: number) => Spell<T>;

/** The arguments that may change, and what follows from them. */
export interface WallPlan<S, P> {
  /** The public function's name. */
  readonly name: string;
  /** Its arguments, by which kept state tells it from another of its kind. */
  readonly details: readonly unknown[];
  /** Makes a `setting` for each argument. Their contents are compared with `===`. */
  settings(): Value<S>[];
  /**
   * Called once all the settings are known, and again whenever one differs. A change that the old
   * plan made due, but that has not been applied yet, is then dropped.
   */
  plan(...settings: S[]): P;
}

function constants(details: readonly unknown[]): unknown[] {
  return details.filter((detail) => detail !== undefined && !(detail instanceof Value));
}

/** Makes the settings, and a function that gives a new plan if they call for one. */
function follow<S, P>(given: WallPlan<S, P>): {
  inputs: Value<S>[];
  newPlan(node: StatefulNode<unknown>): P | undefined;
  dispose(): void;
} {
  const { result: inputs, dispose } = scope(given.settings);
  let planned: (S | NoValue)[] | undefined;
  const newPlan = (node: StatefulNode<unknown>): P | undefined => {
    const latest = inputs.map((input, i) => {
      const content = node.read(input);
      return content === NoValue && planned ? planned[i] : content;
    });
    if (latest.includes(NoValue) || planned?.every((old, i) => old === latest[i])) return undefined;
    planned = latest;
    return given.plan(...latest as S[]);
  };
  return { inputs, newPlan, dispose };
}

/** An event that fires at each occurrence, with its time. Of several missed, the latest fires. */
export function wallEvent<S>(
  zone: string,
  given: WallPlan<S, Occurrences>,
): Value<Temporal.ZonedDateTime> {
  const { inputs, newPlan, dispose } = follow(given);
  const clock = getClock();
  const madeAt = clock.wall();
  let node: StatefulNode<Temporal.ZonedDateTime>;
  let occurrences: Occurrences;
  /** The last occurrence that fell due, and the last that fired. They differ while one is held. */
  let [reached, fired] = [-Infinity, -Infinity];
  let next = Infinity;

  const waitFrom = (wall: number): void => {
    next = occurrences.after(reached - wall > LONGEST_REPEAT ? wall : Math.max(reached, wall));
    wait.set(wall, next);
  };
  const wait = wallWait(clock, (wall) => {
    if (wall < next) return void waitFrom(wall);
    const at = reached = wall - next < 1000 ? next : Math.max(next, occurrences.upTo(wall));
    const plan = occurrences;
    waitFrom(wall);
    const apply = (): void => {
      if (plan === occurrences) node.fire(zoned(fired = at, zone));
    };
    return { at, kind: "event", apply };
  });

  return wait.attach(stateful(inputs, (running) => {
    node = running;
    const plan = newPlan(node);
    if (plan === undefined) return;
    // A new offset moves the same occurrences, so none may be stepped over or happen again.
    const moved = (plan.offset ?? 0) - (occurrences?.offset ?? 0);
    occurrences = plan;
    reached = fired += moved;
    // A retained setting was in force all along, however late the broker told of it.
    const wasInForce = inputs.every((input) => node.changeOf(input) !== "continuous");
    waitFrom(wasInForce ? madeAt : clock.wall() + Math.min(moved, 0));
  }, {
    name: given.name,
    event: true,
    settings: inputs,
    details: constants(given.details),
    onDispose() {
      wait.stop();
      dispose();
    },
  }));
}

/**
 * A state that holds what a timetable gives for the present, and changes only when that does. With
 * kept state it starts with the content that it was stopped with. If that is out of date, putting it
 * right is a real change, which takes its turn among the timers that fell due meanwhile.
 */
export function wallState<S, T>(given: WallPlan<S, Timetable<T>>): Value<T> {
  const { inputs, newPlan, dispose } = follow(given);
  const clock = getClock();
  /** The content, and the monotonic time from which it has been held. */
  const memory = { shown: NoValue as T | NoValue, since: -Infinity };
  let node: StatefulNode<T>;
  let timetable: Timetable<T> | undefined;
  /** After a restart, the monotonic time at which the kept content went out of date. */
  let outdatedAt = Infinity;

  const enter = (wall: number): Spell<T> => {
    const spell = timetable!(wall);
    wait.set(spell.since, spell.until);
    return spell;
  };
  const show = (content: T): void => {
    outdatedAt = Infinity;
    if (Object.is(content, memory.shown)) return;
    memory.since = changeTime(clock);
    node.set(memory.shown = content);
  };
  const wait = wallWait(clock, (wall) => {
    const { content, since } = enter(wall);
    const plan = timetable;
    const apply = (): void => {
      if (plan === timetable) show(content);
    };
    return { at: since, kind: "state", apply };
  });

  return wait.attach(clocked<T>(inputs, {
    name: given.name,
    memory,
    settings: inputs,
    details: constants(given.details),
    step(running) {
      node = running;
      const plan = newPlan(node);
      if (plan === undefined) return;
      timetable = plan;
      show(enter(clock.wall()).content);
    },
    resume() {
      timetable = newPlan(node) ?? timetable;
      const spell = timetable && enter(clock.wall());
      if (spell === undefined || Object.is(spell.content, memory.shown)) return;
      outdatedAt = Math.min(
        Math.max(monotonicAt(clock, spell.since), memory.since),
        clock.monotonic(),
      );
    },
    due: () => outdatedAt,
    ring: () => show(enter(clock.wall()).content),
    onDispose() {
      wait.stop();
      dispose();
    },
  }));
}
