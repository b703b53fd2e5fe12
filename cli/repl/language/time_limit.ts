/**
 * Stops code that computes for too long. Compiled loops and functions call {@linkcode tick}, which
 * throws an ordinary exception, so `finally` blocks run and the engine stays whole. For what never
 * ticks, such as a regular expression, `node:vm` ends the call a little later.
 */

import { createContext, Script } from "node:vm";
import { swapOwner } from "../../../src/value/scope.ts";

/** The user's code ran past the limit. */
export class TimeLimitError extends Error {
  override name = "TimeLimitError";
}

/** How much later than the limit the outermost call is ended by force. */
const GRACE = 1000;
const TICKS_PER_LOOK = 256;

const sandbox = createContext({ body: undefined });
const runBody = new Script("body()");

let limit = 5000;
let deadline: number | undefined;
let depth = 0;
let ticksLeft = 0;

/** Sets the limit in milliseconds, where 0 is none. */
export function setTimeLimit(milliseconds: number): void {
  limit = milliseconds;
}

/** The limit in milliseconds, where 0 is none. */
export function getTimeLimit(): number {
  return limit;
}

function overrun(): TimeLimitError {
  return new TimeLimitError(
    `Stopped after computing for ${limit / 1000} s; .timeout or --timeout sets this limit.`,
  );
}

/** Throws if the time is up, and goes on throwing, so that no `catch` can carry a loop on. */
export function tick(): void {
  if (--ticksLeft > 0 || limit === 0) return;
  if (deadline === undefined) {
    // Code after an `await` is outside any call of `limited`. Its time runs until it lets a timer in.
    deadline = performance.now() + limit;
    setTimeout(() => deadline = undefined);
  }
  if (performance.now() > deadline) throw overrun();
  ticksLeft = TICKS_PER_LOOK;
}

/** Whether the running code is inside {@linkcode limited}. */
export function isLimited(): boolean {
  return depth > 0;
}

/**
 * Runs `body` under the limit. An inner call is forced to end before an outer one, so that the
 * frames skipped are the user's and never those of the engine in between.
 */
export function limited<T>(body: () => T): T {
  if (limit === 0) return body();
  const outer = { deadline, depth, owner: swapOwner(undefined) };
  swapOwner(outer.owner);
  const now = performance.now();
  if (depth++ === 0) deadline = now + limit;
  try {
    sandbox.body = body;
    const timeout = Math.ceil(Math.max(deadline! - now + GRACE / depth, 1));
    return runBody.runInContext(sandbox, { timeout: Math.min(timeout, 2 ** 31 - 1) });
  } catch (thrown) {
    const code = (thrown as { code?: unknown } | undefined)?.code;
    throw code === "ERR_SCRIPT_EXECUTION_TIMEOUT" ? overrun() : thrown;
  } finally {
    ({ deadline, depth } = outer);
    swapOwner(outer.owner);
  }
}

/**
 * Makes a runner for code that runs on each message. Once that has overrun, it is refused at once:
 * were it given the whole limit again for every message, the prompt would never come back.
 */
export function untilOverrun(): <T>(body: () => T) => T {
  let overran = false;
  return (body) => {
    if (overran) {
      throw new TimeLimitError("It ran past the time limit, and is off until redefined.");
    }
    try {
      return body();
    } catch (thrown) {
      overran = thrown instanceof TimeLimitError;
      throw thrown;
    }
  };
}
