/** What the Values that take a duration have in common: following it, and their one timer. */

import { ensureValue } from "../value/aggregates.ts";
import { NoValue } from "../value/no_value.ts";
import { scope } from "../value/scope.ts";
import { isPlainObject } from "../value/shape.ts";
import type { Change, StatefulNode, StatefulOptions } from "../value/stateful.ts";
import { checkValue, Value } from "../value/value.ts";
import { clocked } from "./clocked.ts";
import { milliseconds } from "./duration.ts";
import { setting } from "./setting.ts";

/** The moment at which a {@linkcode Rule} is asked to act, in monotonic milliseconds. */
export interface Moment {
  readonly now: number;
  /** The duration. It is `Infinity` while unknown, so that nothing runs out. */
  readonly span: number;
}

/** The behaviour of one timed Value. A write may re-enter `change`, so it comes last. */
export interface Rule<T, R> extends Pick<StatefulOptions<R>, "event" | "memory" | "resume"> {
  /** The source changed, or has its initial content. */
  change(node: StatefulNode<R>, change: Change<T>, moment: Moment): void;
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
  let span = Infinity;
  const due = (): number => rule.since() + span;
  const readSpan = (): void => {
    if (spans.value !== NoValue) span = spans.value;
  };

  return clocked<R>([source, spans], {
    ...rule,
    name,
    settings: [spans],
    details: duration instanceof Value ? undefined : duration,
    due,
    step(node, now) {
      readSpan();
      const change = node.take(source);
      if (change) rule.change(node, change, { now, span });
      // A run on initial content cannot fire, so what its duration makes overdue is left to the timer.
      if (node.changeOf(spans) !== "continuous") return;
      while (due() <= now) rule.expire(node, { now, span });
    },
    ring: (node, now) => rule.expire(node, { now, span }),
    resume(node, how) {
      readSpan();
      rule.resume?.(node, how);
    },
    onDispose: dispose,
  });
}
