/** The cost of a reading through the time-weighted Values, late in a long run against early. */

import assert from "node:assert/strict";
import process from "node:process";
import { derivative, integral, meter, timeMean, Value } from "../mod.ts";
import { VirtualClock } from "../src/testing/virtual_clock.ts";
import { setClock } from "../src/time/clock.ts";
import { compare, inProcess, interleave, type Row } from "./support/measure.ts";

/** How many readings `timeMean` holds, at one a second. Each run has seen as many again before. */
const SIZES: Record<string, number> = { "2,000 readings": 2000, "200,000 readings": 200_000 };
const WARM_UP = 50_000;
const READINGS = 300_000;

/** Microseconds of processor time for one reading to pass through all four. */
function measure(size: number): number {
  const clock = new VirtualClock();
  setClock(clock);
  const total = new Value(0);
  const results = [
    timeMean(total, size),
    integral(total, { per: 1 }),
    derivative(total),
    meter(total),
  ];
  const count = WARM_UP + 2 * size + READINGS;
  let started = process.cpuUsage();
  for (let n = 1; n <= count; n++) {
    if (n === count - READINGS) started = process.cpuUsage();
    clock.advance(1000);
    total.value = n;
  }
  const { user, system } = process.cpuUsage(started);
  const expected = [count - (size + 1) / 2, count * (count - 1) / 2, 3600, count];
  assert.deepEqual(results.map(({ value }) => value), expected);
  return (user + system) / READINGS;
}

/** Yields one row. */
export async function* devices(): AsyncGenerator<Row> {
  const names = Object.keys(SIZES);
  const { perReading } = await interleave<"perReading">(
    5,
    names,
    (name) => inProcess(new URL(import.meta.url), `${SIZES[name]}`),
  );
  const title = "A reading, time-weighted";
  yield compare(title, "µs", perReading, names[1], names[0], { atMost: 1.5 });
}

if (import.meta.main) console.log(JSON.stringify({ perReading: measure(Number(Deno.args[0])) }));
