import { checkCondition, holds } from "../value/condition.ts";
import type { EventValue } from "../value/event_value.ts";
import { quote } from "../value/printable.ts";
import { scope } from "../value/scope.ts";
import type { StatefulNode } from "../value/stateful.ts";
import { Value } from "../value/value.ts";
import { getClock } from "./clock.ts";
import { clocked } from "./clocked.ts";
import type { LiveDuration } from "./duration.ts";
import { liveNumber, period } from "./live_number.ts";
import { checkOptionNames } from "../value/option_names.ts";

/** The options of {@linkcode every}. */
export interface EveryOptions {
  /** A state. Each time that it turns true starts a spell. Default: one spell, from the start. */
  while?: Value<unknown>;
  /** The most firings in a spell. Default: no limit. */
  max?: number | Value<number | null>;
}

const WHILE = "The option while of every";

function toCount(count: unknown, what: string): number {
  if (count === Infinity || (Number.isInteger(count) && Number(count) >= 1)) return Number(count);
  throw new RangeError(`${what} must be a whole number, 1 or more, but is ${quote(count)}.`);
}

/**
 * An event that fires at once when `while` turns true, and then after each interval until it is
 * false or unknown. The payload counts the firings of the spell, from 1. Nothing fires at start-up,
 * so a spell that is under way then first fires an interval later. Of several that were missed, the
 * last fires.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { every, sendEvent, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const leaking = new Value(false);
 * sendEvent("phone/leak", every("10m", { while: leaking, max: 3 }));
 * leaking.value = true;
 * await home.advance("1h");
 * assert.deepEqual(home.published("phone/leak"), [1, 2, 3]);
 * ```
 *
 * @param interval The time between firings, at least 1 ms. A new one applies to the running wait.
 * @param options See {@linkcode EveryOptions}.
 * @throws If the interval is misspelt or too short, or an option is bad.
 */
export function every(interval: LiveDuration, options: EveryOptions = {}): EventValue<number> {
  checkOptionNames(options, ["while", "max"], "every");
  if ("while" in options) checkCondition(options.while, WHILE);
  const { result: { span, max, condition }, dispose } = scope(() => ({
    span: liveNumber(interval, "The interval of every", period),
    max: liveNumber(options.max, "The option max of every", toCount, true),
    condition: options.while ?? new Value(true),
  }));
  const clock = getClock();
  /** `last` is when the running wait began, and is `Infinity` between spells. */
  const memory = { last: Infinity, count: 0 };

  /** Fires for the firing due `at` or, if more have fallen due since, for the last of those. */
  function fire(node: StatefulNode<number>, at: number): void {
    const missed = Math.max(Math.floor((clock.monotonic() - at) / span.get()), 0);
    memory.last = missed > 0 ? at + missed * span.get() : at;
    memory.count = Math.min(memory.count + missed + 1, max.get());
    node.fire(memory.count);
  }

  return clocked<number>([condition, span.input, max.input], {
    name: "every",
    event: true,
    memory,
    settings: [span.input, max.input],
    details: interval instanceof Value ? undefined : interval,
    step(node, now) {
      const kind = node.changeOf(condition);
      // A new interval or limit may make one firing overdue, but no more than one.
      if (kind === undefined) return void (memory.last = Math.max(memory.last, now - span.get()));
      if (!holds(node.read(condition), WHILE)) return void (memory.last = Infinity);
      if (kind !== "initial" && memory.last !== Infinity) return;
      Object.assign(memory, { last: now, count: 0 });
      if (kind !== "initial") fire(node, now);
    },
    since: () => memory.last,
    due: () => memory.count < max.get() ? memory.last + span.get() : Infinity,
    ring: (node) => fire(node, memory.last + span.get()),
    onDispose: dispose,
  });
}
