/**
 * fast-check with a fixed seed, so that a run can be repeated and a commit passes or fails for good.
 * QTH_TEST_SEED asks for another search, and QTH_TEST_RUNS for a longer one.
 */

import { configureGlobal } from "fast-check";

export * from "fast-check";

export const SEED = Number(Deno.env.get("QTH_TEST_SEED") ?? 1);

/** The parameters of a property that is usually tried this many times. */
export function runs(usual: number): { numRuns: number } {
  return { numRuns: Number(Deno.env.get("QTH_TEST_RUNS") ?? usual) };
}

configureGlobal({ seed: SEED, ...runs(100) });
