/** What the Values that weigh readings by time have in common. */

import { reportThrown } from "../value/faults.ts";
import type { NoValue } from "../value/no_value.ts";
import { scope } from "../value/scope.ts";
import type { StatefulNode } from "../value/stateful.ts";
import { checkValue, nodeOf, Value } from "../value/value.ts";
import { getClock } from "./clock.ts";
import { clocked } from "./clocked.ts";
import { liveNumber, period } from "./live_number.ts";
import { toReading } from "./numeric_reading.ts";

/** The reading that is being held, and the monotonic time at which it was heard. */
export interface HeldReading {
  reading: number | undefined;
  since: number;
}

/** One way to weigh readings. `span` is its duration argument. All times are milliseconds. */
export interface Weighing {
  readonly name: string;
  /** Its duration argument as given, and the words that name it in an error. */
  readonly span: readonly [argument: unknown, what: string];
  readonly maxGap: unknown;
  readonly memory: object;
  /** Forgets everything, since it came from a placeholder. */
  clear(): void;
  /** The held reading, which is undefined if it was unknown, ends now. */
  advance(held: HeldReading, now: number): void;
  result(held: HeldReading, now: number, span: number): number | NoValue;
  /** How often the result must be refreshed if no reading comes, or `Infinity` if it stands still. */
  refreshInterval(held: HeldReading, span: number): number;
}

/** Makes the Value that weighs the readings of `source`. */
export function weighted(source: Value<unknown>, weighing: Weighing): Value<number> {
  const { name } = weighing;
  checkValue(source, name);
  const { result: { span, maxGap }, dispose } = scope(() => ({
    span: liveNumber(...weighing.span, period),
    maxGap: liveNumber(weighing.maxGap, `The option maxGap of ${name}`, period, true),
  }));
  const clock = getClock();
  const memory: HeldReading & { refreshAt: number } = Object.assign(weighing.memory, {
    reading: undefined,
    since: 0,
    refreshAt: Infinity,
  });
  const staleAt = (): number =>
    memory.reading === undefined ? Infinity : memory.since + maxGap.get();

  function take(reading: number | undefined, now: number): void {
    weighing.advance(memory, now);
    Object.assign(memory, { reading, since: now });
  }

  function show(node: StatefulNode<number>, now: number, evenIfSame: boolean): void {
    const content = weighing.result(memory, now, span.get());
    memory.refreshAt = now + weighing.refreshInterval(memory, span.get());
    if (evenIfSame || content !== result.value) node.set(content);
  }

  /** A bad reading is reported and is unknown, so that the one before it is not held for ever. */
  function read(node: StatefulNode<number>): number | undefined {
    try {
      return toReading(node.read(source), name);
    } catch (thrown) {
      if (!isMade) throw thrown;
      reportThrown(thrown, nodeOf(result));
    }
  }

  let isMade = false;
  const result: Value<number> = clocked<number>([source, span.input, maxGap.input], {
    name,
    memory,
    settings: [span.input, maxGap.input],
    details: weighing.span[0] instanceof Value ? undefined : weighing.span[0],
    step(node, now) {
      const kind = node.changeOf(source);
      if (kind === "initial") {
        weighing.clear();
        memory.reading = undefined;
      }
      if (staleAt() <= now) take(undefined, staleAt()); // The timer may be late.
      if (kind !== undefined) take(read(node), now);
      show(node, now, kind !== undefined);
    },
    due: () => Math.min(staleAt(), memory.refreshAt),
    ring(node, now) {
      const { refreshAt } = memory;
      if (staleAt() <= now) {
        take(undefined, staleAt());
        return show(node, now, false);
      }
      // After a long stop, only the last of the refreshes that were missed is worth showing.
      const interval = weighing.refreshInterval(memory, span.get());
      const missed = Math.floor((clock.monotonic() - refreshAt) / interval);
      if (missed > 0) memory.refreshAt += missed * interval;
      else show(node, now, false);
    },
    onDispose: dispose,
  });
  isMade = true;
  return result;
}
