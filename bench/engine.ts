/** The reactive engine beside the fastest signal libraries. */

import { LIBRARIES } from "./engine/libraries.ts";
import { compare, inProcess, interleave, type Row } from "./support/measure.ts";

const CONTESTANT = new URL("./engine/contestant.ts", import.meta.url);

const WORK = [
  { shape: "chain", work: "An update through a chain of 100", unit: "ns per node", atMost: 1 },
  { shape: "fan-out", work: "An update to a fan-out of 1,000", unit: "ns per node", atMost: 1 },
  {
    shape: "diamonds",
    work: "An update through 33 stacked diamonds",
    unit: "ns per node",
    atMost: 1,
  },
  { shape: "heap", work: "Heap of 100,000 derived nodes", unit: "bytes per node", atMost: 1.5 },
];

/** Yields a row for each shape of graph, and one for memory. */
export async function* engine(): AsyncGenerator<Row> {
  for (const { shape, work, unit, atMost } of WORK) {
    const { cost: figures } = await interleave(
      shape === "heap" ? 1 : 7,
      Object.keys(LIBRARIES),
      (name) => inProcess<{ cost: number }>(CONTESTANT, name, shape),
    );
    const [best] = ["alien-signals", "Preact"].sort((a, b) =>
      figures[a].median - figures[b].median
    );
    yield compare(work, unit, figures, "qth-yarp", best, { atMost });
  }
}
