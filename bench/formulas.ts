/** Expressions that were typed at the REPL, beside alien-signals. */

import { compare, inProcess, interleave, type Row } from "./support/measure.ts";

const REPL = new URL("./formulas/contestant.ts", import.meta.url);
const PEER = new URL("./engine/contestant.ts", import.meta.url);

const WORK = {
  "chain": "An update through a chain of 100 REPL formulas",
  "fan-out": "An update to a fan-out of 1,000 REPL formulas",
  "diamonds": "An update through 33 stacked diamonds of REPL formulas",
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
    yield compare(work, "ns per node", figures, "REPL formulas", "alien-signals", { atMost: 1 });
  }
}
