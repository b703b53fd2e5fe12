/** What the Values that take a duration have in common: following it, and their one timer. */

import { ensureValue } from "../value/aggregates.ts";
import { NoValue } from "../value/no_value.ts";
import { scope } from "../value/scope.ts";
import { isPlainObject } from "../value/shape.ts";
import { type ChangeKind, stateful, type StatefulNode } from "../value/stateful.ts";
import { checkValue, type Value } from "../value/value.ts";
import { alarm } from "./alarm.ts";
import { getClock } from "./clock.ts";
import { milliseconds } from "./duration.ts";
import { setting } from "./setting.ts";

/** The moment at which a {@linkcode Rule} is asked to act, in monotonic milliseconds. */
export interface Moment {
  readonly now: number;
  /** The duration. It is `Infinity` while unknown, so that nothing runs out. */
  readonly span: number;
}

/** The behaviour of one timed Value. A write may re-enter `change`, so it comes last. */
export interface Rule<T, R> {
  /** The source changed, or has its initial content. */
  change(node: StatefulNode<R>, kind: ChangeKind, content: T | NoValue, moment: Moment): void;
  /** When the running wait began, or `Infinity` if there is none. It ends one duration later. */
  since(): number;
  /** The wait has ended. */
  expire(node: StatefulNode<R>, moment: Moment): void;
}

/** A Value, or an array or plain object of Values, which is followed as one. */
export type Source = Value<unknown> | readonly unknown[] | Record<string, unknown>;

/** Makes the Value that follows `rule`. `name` is the public function's, for errors. */
export function timed<T, R>(
  name: string,
  given: Source,
  duration: unknown,
  rule: Rule<T, R>,
): Value<R> {
  if (!Array.isArray(given) && !isPlainObject(given)) checkValue(given, name);
  const { result: { spans, source }, dispose } = scope(() => ({
    spans: setting(duration, `The duration of ${name}`, milliseconds),
    source: ensureValue(given) as Value<T>,
  }));
  const clock = getClock();
  let node: StatefulNode<R>;
  let span = Infinity;

  const expireAll = (now: number): void => {
    while (rule.since() + span <= now) rule.expire(node, { now, span });
  };
  const rearm = (): void => timer.ringBy(rule.since() + span);
  const timer = alarm(clock, () => {
    expireAll(clock.monotonic());
    rearm();
  });

  return stateful<R>([source, spans], (running) => {
    node = running;
    const now = clock.monotonic();
    const latest = node.read(spans);
    if (latest !== NoValue) span = latest;
    const kind = node.changeOf(source);
    if (kind !== undefined) rule.change(node, kind, node.read(source), { now, span });
    // A run on initial content cannot fire, so what its duration makes overdue is left to the timer.
    if (node.changeOf(spans) === "continuous") expireAll(now);
    rearm();
  }, {
    onDispose() {
      timer.stop();
      dispose();
    },
  });
}
