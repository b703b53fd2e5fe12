/** The two kinds of Value that follow the wall clock: an event and a state. */

import { NoValue } from "../value/no_value.ts";
import { scope } from "../value/scope.ts";
import { stateful, type StatefulNode } from "../value/stateful.ts";
import type { Value } from "../value/value.ts";
import { getClock } from "./clock.ts";
import { wallWait } from "./wall.ts";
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
  /** Makes a `setting` for each argument. Their contents are compared with `===`. */
  settings(): Value<S>[];
  /** Called once all the settings are known, and again whenever one differs. */
  plan(...settings: S[]): P;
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
  let node: StatefulNode<Temporal.ZonedDateTime>;
  let occurrences: Occurrences;
  let fired = -Infinity;
  let next = Infinity;

  const waitFrom = (wall: number): void => {
    next = occurrences.after(fired - wall > LONGEST_REPEAT ? wall : Math.max(fired, wall));
    wait.set(wall, next);
  };
  const wait = wallWait(clock, (wall) => {
    if (wall < next) return void waitFrom(wall);
    const at = fired = wall - next < 1000 ? next : Math.max(next, occurrences.upTo(wall));
    waitFrom(wall);
    return { at, kind: "event", apply: () => node.fire(zoned(at, zone)) };
  });

  return stateful(inputs, (running) => {
    node = running;
    const plan = newPlan(node);
    if (plan === undefined) return;
    occurrences = plan;
    waitFrom(clock.wall());
  }, {
    onDispose() {
      wait.stop();
      dispose();
    },
  });
}

/** A state that holds what a timetable gives for the present, and changes only when that does. */
export function wallState<S, T>(given: WallPlan<S, Timetable<T>>): Value<T> {
  const { inputs, newPlan, dispose } = follow(given);
  const clock = getClock();
  let node: StatefulNode<T>;
  let timetable: Timetable<T>;
  let shown: T | NoValue = NoValue;

  const enter = (wall: number): Spell<T> => {
    const spell = timetable(wall);
    wait.set(spell.since, spell.until);
    return spell;
  };
  const show = (content: T): void => {
    if (!Object.is(content, shown)) node.set(shown = content);
  };
  const wait = wallWait(clock, (wall) => {
    const { content, since } = enter(wall);
    const plan = timetable;
    // A change that is applied before this one may alter a setting, which outdates this one.
    return { at: since, kind: "state", apply: () => void (plan === timetable && show(content)) };
  });

  return stateful(inputs, (running) => {
    node = running;
    const plan = newPlan(node);
    if (plan === undefined) return;
    timetable = plan;
    show(enter(clock.wall()).content);
  }, {
    onDispose() {
      wait.stop();
      dispose();
    },
  });
}
