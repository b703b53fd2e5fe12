/** The reactive engine beside the fastest signal library. */

import { FORMS, LIBRARIES } from "./engine/libraries.ts";
import { compare, inProcess, interleave, type Row } from "./support/measure.ts";

const CONTESTANT = new URL("./engine/contestant.ts", import.meta.url);

const SHAPES = {
  "chain": "Chain of 100",
  "fan-out": "Fan-out of 1,000",
  "diamonds": "33 stacked diamonds",
  "heap": "Heap of 100,000 nodes",
};

/** Yields a row for each shape of graph in each of our forms, and the same for memory. */
export async function* engine(): AsyncGenerator<Row> {
  for (const [shape, work] of Object.entries(SHAPES)) {
    const isHeap = shape === "heap";
    const { cost } = await interleave(
      isHeap ? 1 : 7,
      Object.keys(LIBRARIES),
      (name) => inProcess<{ cost: number }>(CONTESTANT, name, shape),
    );
    const [unit, atMost] = isHeap ? ["B/node", 1.5] : ["ns/node", 1];
    for (const form of FORMS) yield compare(work, unit, cost, form, "alien-signals", { atMost });
  }
}
