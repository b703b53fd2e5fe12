import { checkFunction } from "../value/errors.ts";
import { NoValue } from "../value/no_value.ts";
import { tracing } from "../value/observer.ts";
import { scope } from "../value/scope.ts";
import { nodeOf, type Value } from "../value/value.ts";
import { type AsyncOptions, caller } from "./async_call.ts";
import { getClock } from "./clock.ts";
import { changeTime, clocked } from "./clocked.ts";
import type { LiveDuration } from "./duration.ts";
import { liveNumber, period } from "./live_number.ts";

const FIRST_RETRY = 5000;
const LONGEST_RETRY = 600_000;

/**
 * The latest result of `f`, which is called at the start and then after each interval, never twice
 * at once. It is `NoValue` until the first. A failure is reported, and the last good result stays.
 * The call is then tried again after 5 seconds, and twice as long each time, up to 10 minutes or the
 * interval. A `Response` with an error status is a failure.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { poll, testHarness } from "qth-yarp";
 *
 * await using home = testHarness();
 * home.onFetch(() => Response.json({ pence: 24 }));
 * const price = poll(async (signal): Promise<{ pence: number }> => {
 *   const response = await fetch("https://prices.example/now", { signal });
 *   if (!response.ok) throw new Error(`The feed answered ${response.status}.`);
 *   return response.json();
 * }, "30m");
 * await home.advance(0);
 * assert.deepEqual(price.value, { pence: 24 });
 * ```
 *
 * @param f Gets a signal that aborts when its answer is no longer wanted.
 * @param interval From the start of one call to the start of the next, at least 1 ms.
 * @param options See {@linkcode AsyncOptions}.
 * @throws If `f` is not a function, or the interval or an option is bad.
 */
export function poll<R>(
  f: (signal: AbortSignal) => R | NoValue | PromiseLike<R | NoValue>,
  interval: LiveDuration,
  options: AsyncOptions = {},
): Value<R> {
  checkFunction(f, "poll");
  const calls = caller<R | NoValue>("poll", options, () => result);
  const { result: span, dispose } = scope(() =>
    liveNumber(interval, "The interval of poll", period)
  );
  const clock = getClock();
  /** `since` is when the last good call began or the last bad one ended. `code` is the text of `f`. */
  const fresh = { since: changeTime(clock), failures: 0, hasCalled: false, code: `${f}` };
  const memory = { ...fresh };

  function pause(): number {
    if (!memory.hasCalled) return 0;
    if (memory.failures === 0) return span.get();
    return Math.min(FIRST_RETRY * 2 ** (memory.failures - 1), LONGEST_RETRY, span.get());
  }

  let calledAt = 0;
  const result: Value<R> = clocked<R>([span.input, calls.outcomes], {
    name: "poll",
    memory,
    settings: [span.input, calls.outcomes],
    details: f,
    step(node, now) {
      const outcome = node.read(calls.outcomes);
      if (outcome === NoValue) return;
      memory.hasCalled = true;
      memory.failures = "failed" in outcome ? memory.failures + 1 : 0;
      memory.since = "failed" in outcome ? now : calledAt;
      if ("result" in outcome) node.set(outcome.result);
    },
    since: () => memory.since,
    due: () => calls.isBusy ? Infinity : memory.since + pause(),
    ring() {
      calledAt = clock.monotonic();
      calls.start(f);
    },
    resume(node) {
      if (memory.code === fresh.code) return;
      // It is another function, or an edited one, whose result may be of another shape.
      Object.assign(memory, fresh);
      node.set(NoValue);
    },
    onDispose() {
      calls.abort();
      dispose();
    },
  });
  tracing.observer?.joined(nodeOf(calls.outcomes), nodeOf(result));
  return result;
}
