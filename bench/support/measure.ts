/** Interleaved measurement, and the tables that show it. */

/** The samples of one contestant. */
export interface Figure {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

/** One line of the report. */
export interface Row {
  readonly work: string;
  readonly unit: string;
  readonly figures: Readonly<Record<string, Figure>>;
  /** The contestant whose median, divided by that of `peer`, should keep to `target`. */
  readonly ours: string;
  readonly peer: string;
  readonly target: { atMost: number } | { atLeast: number };
}

/** Makes a row. */
export function compare(
  work: string,
  unit: string,
  figures: Row["figures"],
  ours: string,
  peer: string,
  target: Row["target"],
): Row {
  return { work, unit, figures, ours, peer, target };
}

/** The median and the range of some samples. */
export function figureOf(samples: readonly number[]): Figure {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  return { median, least: sorted[0], most: sorted.at(-1)! };
}

/**
 * Runs each contestant once a round, starting with a different one each time, so that a slow spell
 * of the machine falls on all alike. Gives the figures by measure, and then by contestant.
 */
export async function interleave<Measure extends string>(
  rounds: number,
  contestants: readonly string[],
  run: (contestant: string) => Promise<Record<Measure, number>>,
): Promise<Record<Measure, Record<string, Figure>>> {
  const results = new Map(contestants.map((name) => [name, [] as Record<Measure, number>[]]));
  for (let round = 0; round < rounds; round++) {
    for (const i of contestants.keys()) {
      const name = contestants[(i + round) % contestants.length];
      results.get(name)!.push(await run(name));
    }
  }
  const byContestant = (measure: Measure): Record<string, Figure> =>
    Object.fromEntries(
      [...results].map(([name, all]) => [name, figureOf(all.map((r) => r[measure]))]),
    );
  const measures = Object.keys(results.get(contestants[0])![0]) as Measure[];
  return Object.fromEntries(measures.map((m) => [m, byContestant(m)])) as never;
}

/** Runs a module in a fresh process, so that no contestant warms or pollutes another's JIT. */
export async function inProcess<T>(module: URL, ...args: string[]): Promise<T> {
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--v8-flags=--expose-gc", module.href, ...args],
    stderr: "inherit",
  }).output();
  if (!success) throw new Error(`${module.pathname} ${args.join(" ")} failed.`);
  return JSON.parse(new TextDecoder().decode(stdout));
}

/** The bytes of heap in use after a full collection. For modules run by {@linkcode inProcess}. */
export function heapUsed(): number {
  const { gc } = globalThis as unknown as { gc(): void };
  gc();
  gc();
  return Deno.memoryUsage().heapUsed;
}
