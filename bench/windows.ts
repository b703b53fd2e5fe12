/** The cost of a pulse with 200,000 entries held, against that with 2,000. */

import assert from "node:assert/strict";
import process from "node:process";
import { delay, len, scan, timeWindow, Value } from "../mod.ts";
import { VirtualClock } from "../src/testing/virtual_clock.ts";
import { setClock } from "../src/time/clock.ts";
import { compare, inProcess, interleave, type Row } from "./support/measure.ts";

const SIZES: Record<string, number> = {
  "2,000 entries": 2000,
  "20,000 entries": 20_000,
  "200,000 entries": 200_000,
};
const WARM_UP = 400_000;
/** Enough for the largest window to turn over three times. */
const PULSES = 600_000;

/** Each makes a count that is read on every change, and says what it should come to. */
const WORKS: Record<string, (pulses: Value<number>, size: number) => [Value<number>, number]> = {
  "len(timeWindow)": (pulses, size) => [len(timeWindow(pulses, `${size}ms`)), size],
  "delay": (pulses, size) => [
    scan(delay(pulses, `${size}ms`), (count, n) => n === count ? count + 1 : NaN, 0),
    WARM_UP + PULSES - size,
  ],
};

/** Processor time, which includes the collector's threads and leaves out other programs. */
function microseconds(): number {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** Microseconds for a pulse to come in and an older one to go out, at one pulse a millisecond. */
function measure(work: string, size: number): number {
  const clock = new VirtualClock();
  setClock(clock);
  const pulses = new Value<number>();
  const [count, expected] = WORKS[work](pulses, size);
  let heard: unknown;
  count.onValueChanged((latest) => heard = latest);
  let started = 0;
  for (let n = 0; n < WARM_UP + PULSES; n++) {
    if (n === WARM_UP) started = microseconds();
    clock.advance(1);
    pulses.setInstantaneousValue(n);
  }
  const elapsed = microseconds() - started;
  assert.deepEqual({ heard, timers: clock.pending }, { heard: expected, timers: 1 });
  return elapsed / PULSES;
}

/** Yields a row for `timeWindow` and one for `delay`. */
export async function* windows(): AsyncGenerator<Row> {
  const names = Object.keys(SIZES);
  for (const work of Object.keys(WORKS)) {
    const { perPulse } = await interleave<"perPulse">(
      5,
      names,
      (name) => inProcess(new URL(import.meta.url), work, `${SIZES[name]}`),
    );
    yield compare(`A pulse through ${work}`, "µs", perPulse, names[2], names[0], { atMost: 1.5 });
  }
}

if (import.meta.main) {
  console.log(JSON.stringify({ perPulse: measure(Deno.args[0], Number(Deno.args[1])) }));
}
