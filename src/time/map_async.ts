import { checkFunction } from "../value/errors.ts";
import { isMissing, NoValue } from "../value/no_value.ts";
import { tracing } from "../value/observer.ts";
import type { StatefulNode } from "../value/stateful.ts";
import { Timeline } from "../value/timeline.ts";
import { checkValue, nodeOf, type Value } from "../value/value.ts";
import { type AsyncOptions, caller, type CallOutcome } from "./async_call.ts";
import { clocked } from "./clocked.ts";

/** The most firings that wait for their call. */
const MAX_WAITING = 10_000;

/**
 * Like `map`, for a function that answers later, such as one that calls `fetch`. For a state, the
 * latest call wins and the one before it is aborted. For an event, each firing is answered, one at a
 * time and in order. A failure is reported, and the last good result stays. A `Response` with an error
 * status is a failure.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getProperty, mapAsync, testHarness } from "qth-yarp";
 *
 * await using home = testHarness();
 * home.onFetch(({ url }) => new Response(url.endsWith("York") ? "rain" : "sun"));
 * const forecast = mapAsync(getProperty("house/town", "York"), async (town, signal) => {
 *   const response = await fetch(`https://weather.example/${town}`, { signal });
 *   return response.text();
 * });
 * await home.advance(0);
 * assert.equal(forecast.value, "rain");
 * ```
 *
 * @param source A state or an event. While a state is `NoValue` or `null`, the result is `NoValue`.
 * @param f Gets the content or payload, and a signal that aborts when its answer is no longer wanted.
 * @param options See {@linkcode AsyncOptions}.
 * @throws If `source` is not a Value, `f` is not a function, or an option is bad.
 */
export function mapAsync<T, R>(
  source: Value<T>,
  f: (content: T, signal: AbortSignal) => R | NoValue | PromiseLike<R | NoValue>,
  options: AsyncOptions = {},
): Value<R> {
  checkValue(source, "mapAsync");
  checkFunction(f, "mapAsync");
  const calls = caller<R | NoValue>("mapAsync", options, () => result);
  /** What has not been answered. The call in progress is for the oldest, so a restart makes it again. */
  const waiting = new Timeline<{ content: T; isEvent: boolean }>();

  function ask(node: StatefulNode<R>, now: number): void {
    const isEvent = node.changeOf(source) === "instantaneous";
    const content = node.read(source);
    if (!isEvent && waiting.length > 0 && !waiting.peek().isEvent) {
      calls.abort();
      waiting.take();
    }
    if (!isEvent && isMissing(content)) return node.set(NoValue);
    if (content === NoValue) return;
    if (waiting.length < MAX_WAITING) return waiting.add(now, { content, isEvent });
    throw new RangeError("10,000 firings are waiting for mapAsync, so this one is dropped");
  }

  function answer(node: StatefulNode<R>, outcome: CallOutcome<R | NoValue>): void {
    const { isEvent } = waiting.take();
    if ("failed" in outcome) return;
    if (!isEvent) node.set(outcome.result);
    else if (outcome.result !== NoValue) node.fire(outcome.result);
  }

  // Calls are made by the timer, which waits while the source rests on a placeholder.
  const result: Value<R> = clocked<R>([source, calls.outcomes], {
    name: "mapAsync",
    event: "as-inputs",
    memory: { waiting },
    settings: [calls.outcomes],
    details: f,
    step(node, now) {
      const outcome = node.read(calls.outcomes);
      if (outcome !== NoValue) answer(node, outcome);
      if (node.changeOf(source)) ask(node, now);
    },
    since: () => waiting.oldest,
    due: () => calls.isBusy ? Infinity : waiting.oldest,
    ring() {
      const { content } = waiting.peek();
      calls.start((signal) => f(content, signal));
    },
    onDispose: calls.abort,
  });
  tracing.observer?.joined(nodeOf(calls.outcomes), nodeOf(result));
  return result;
}
