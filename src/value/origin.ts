/** Finds the user's line that made a formula, for error messages. */

import { tracing } from "./observer.ts";

/** Where our own code is: two folders in a checkout, and the folder of a bundle. */
const LIBRARY = import.meta.url.endsWith("/src/value/origin.ts")
  ? ["../", "../../cli/"].map((folder) => new URL(folder, import.meta.url).href)
  : [new URL(".", import.meta.url).href];

/** An unformatted stack trace. Formatting is the costly part, so it waits until there is a fault. */
export interface Origin {
  readonly stack?: string;
}

// A trace takes several times the memory of the node it describes. Hand-written scripts stay far
// below this many live formulas; past it, a fault is placed by its topic and by where it was thrown.
let tracesLeft = 1000;

/** Records the caller's stack, while the allowance lasts or a tracer is watching. */
export function takeOrigin(): Origin | undefined {
  if (tracesLeft <= 0 && tracing.observer === undefined) return undefined;
  tracesLeft--;
  return new Error();
}

/** Gives a disposed formula's trace back to the allowance. */
export function releaseOrigin(): void {
  tracesLeft++;
}

/** The innermost `file:line:column` of a trace that is outside this library and the runtime. */
export function userLine(origin: Origin | undefined): string | undefined {
  if (typeof origin?.stack !== "string") return undefined;
  for (const [, place] of origin.stack.matchAll(/^ +at (?:.*? \(|async )?(.+:\d+:\d+)\)?$/gm)) {
    if (![...LIBRARY, "ext:", "node:"].some((start) => place.startsWith(start))) return place;
  }
  return undefined;
}
