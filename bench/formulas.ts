/** Expressions that were typed at the REPL, beside alien-signals. */

import { compare, inProcess, interleave, type Row } from "./support/measure.ts";

const REPL = new URL("./formulas/contestant.ts", import.meta.url);
const PEER = new URL("./engine/contestant.ts", import.meta.url);

const WORK = {
  "chain": "Chain of 100",
  "fan-out": "Fan-out of 1,000",
  "diamonds": "33 stacked diamonds",
};

/** The formulas alone, and with the history that a REPL keeps for `.why` and for its panel. */
const OURS: Record<string, string> = {
  "REPL formulas": "bare",
  "with .why and the panel": "session",
};

/** Yields a row for each shape of graph. */
export async function* formulas(): AsyncGenerator<Row> {
  for (const [shape, work] of Object.entries(WORK)) {
    const { cost: figures } = await interleave(
      7,
      [...Object.keys(OURS), "alien-signals"],
      (name) =>
        name in OURS
          ? inProcess<{ cost: number }>(REPL, OURS[name], shape)
          : inProcess<{ cost: number }>(PEER, name, shape),
    );
    yield compare(work, "ns/node", figures, "REPL formulas", "alien-signals", { atMost: 1 });
  }
}
