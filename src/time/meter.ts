import { NoValue } from "../value/no_value.ts";
import { scope } from "../value/scope.ts";
import { stateful, type StatefulNode } from "../value/stateful.ts";
import { checkValue, Value } from "../value/value.ts";
import { cronPeriod } from "./cron.ts";
import { checkOptionNames } from "../value/option_names.ts";
import { type NumericValue, toReading } from "./numeric_reading.ts";

/** The options of {@linkcode meter}. */
export interface MeterOptions {
  /** A cron pattern for when to start again from 0, such as `"@daily"`. Default: never. */
  reset?: string | Value<string | null>;
  /** The time zone of `reset`, such as `"Europe/London"`. Default: the machine's. */
  tz?: string;
}

/** A counter that falls by less than this share has wavered. Taken for a restart, it would count twice. */
const WAVER = 0.01;

/**
 * How far a counter has advanced since the last time in `reset`, such as today's energy from a
 * meter's total. A counter that falls back has restarted from zero, unless it falls by less than
 * 1%, which is ignored. The result is `NoValue` until the first reading, and outlasts unknown ones.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { meter, testHarness, Value } from "qth-yarp";
 *
 * await using home = testHarness();
 * const total = new Value(100);
 * const today = meter(total, { reset: "@daily" });
 * for (const reading of [105, 0, 1]) total.value = reading;
 * assert.equal(today.value, 6);
 * await home.advance("24h");
 * assert.equal(today.value, 0);
 * ```
 *
 * @param total A state or an event of the counter's readings.
 * @param options See {@linkcode MeterOptions}.
 * @throws If `total` is not a Value, the pattern is bad, or the time zone is unknown.
 */
export function meter<T>(
  total: NumericValue<T>,
  options: MeterOptions = {},
): Value<number> {
  checkValue(total, "meter");
  checkOptionNames(options, ["reset", "tz"], "meter");
  const { reset, tz } = options;
  const { result: periods, dispose } = scope(() =>
    reset === undefined ? new Value(0) : cronPeriod("meter", "The option reset of meter", reset, tz)
  );
  const memory = {
    /** The counter went from `first` to `last`, after advancing by `earlier` before it restarted. */
    count: undefined as { earlier: number; first: number; last: number } | undefined,
    /** When the period that is being counted began, and when the one that the clock shows did. */
    counted: Infinity,
    shown: Infinity,
  };

  /** A clock that is set back, and then put right, has started no new period. */
  function followPeriod(): boolean {
    const began = periods.value;
    if (began === NoValue) return false;
    const isNew = began > memory.shown && began !== memory.counted;
    if (isNew || memory.counted === Infinity) memory.counted = began;
    memory.shown = began;
    const { count } = memory;
    if (isNew && count) memory.count = { earlier: 0, first: count.last, last: count.last };
    return isNew;
  }

  function take(reading: number): void {
    const count = memory.count ??= { earlier: 0, first: reading, last: reading };
    if (reading >= count.last) count.last = reading;
    else if (count.last - reading >= Math.abs(count.last) * WAVER) {
      memory.count = { earlier: count.earlier + count.last - count.first, first: 0, last: reading };
    }
  }

  function show(node: StatefulNode<number>): void {
    const { count } = memory;
    node.set(count ? count.earlier + count.last - count.first : NoValue);
  }

  return stateful<number>([total, periods], (node) => {
    const kind = node.changeOf(total);
    if (kind === "initial") memory.count = undefined;
    const isNew = followPeriod();
    const reading = kind && toReading(node.read(total), "meter");
    if (reading !== undefined) take(reading);
    if (isNew || kind === "initial" || reading !== undefined) show(node);
  }, {
    name: "meter",
    memory,
    settings: [periods],
    details: reset instanceof Value ? undefined : reset,
    resume: (node) => void (followPeriod() && show(node)),
    onDispose: dispose,
  });
}
