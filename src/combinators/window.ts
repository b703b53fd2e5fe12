import type { Operand } from "../value/methods.ts";
import { NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import type { Unwrapped } from "../value/shape.ts";
import { Value } from "../value/value.ts";
import { isMissing } from "../operators/contents/refusal.ts";
import { combinator, parameter, toSource } from "./inputs.ts";

/** What is held for a window whose size has yet to arrive. */
const SIZE_UNTIL_KNOWN = 10_000;

function toSize(n: unknown): number {
  if (typeof n === "number" && Number.isInteger(n) && n >= 1) return n;
  throw new RangeError(
    `The size of a window must be a whole number, 1 or more, but is ${quote(n)}.`,
  );
}

/**
 * The last `n` contents or payloads of `source`, oldest first, starting with the current one.
 * `NoValue` is not an entry, so a window over an event starts empty.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Value, window } from "qth-yarp";
 *
 * const celsius = new Value(19);
 * const recent = window(celsius, 2);
 * assert.deepEqual(recent.value, [19]);
 * celsius.value = 20;
 * celsius.value = 21;
 * assert.deepEqual(recent.value, [20, 21]);
 * ```
 *
 * @param source A Value, or an array or object of Values.
 * @param n A number or a Value. Shrinking it truncates at once, and growing it restores nothing.
 * While it is unknown, the result is `NoValue`.
 * @throws {RangeError} If `n` is not a whole number of 1 or more.
 */
export function window<S, N>(source: S, n: Operand<N, number>): Value<Unwrapped<S>[]>;
export function window(source: unknown, n: unknown): Value<unknown[]> {
  if (!(n instanceof Value)) toSize(n);
  return combinator(() => {
    const input = toSource(source, "window");
    const sizes = parameter(n, (content) => isMissing(content) ? NoValue : toSize(content));
    // The window is the log from `start` on. A log only grows, so lazy contents can share it.
    let log: { content: unknown; isEvent: boolean }[] = [];
    let start = 0;
    let size = SIZE_UNTIL_KNOWN;
    let shown = false;
    return {
      inputs: [input, sizes],
      step(node) {
        const kind = node.changeOf(input);
        const content = kind ? node.read(input) : NoValue;
        const wanted = node.read(sizes);
        if (wanted !== NoValue) size = wanted;
        if (kind === "initial") [log, start] = [log.slice(start).filter((e) => e.isEvent), 0];
        if (content !== NoValue) log.push({ content, isEvent: kind === "instantaneous" });
        const overflows = log.length - start > size;
        if (overflows) start = log.length - size;
        if (start > size) [log, start] = [log.slice(start), 0];

        const wasShown = shown;
        shown = wanted !== NoValue;
        if (kind !== "initial" && content === NoValue && !overflows && shown === wasShown) return;
        if (!shown) return node.set(NoValue);
        const [entries, from, to] = [log, start, log.length];
        node.setLazy(() => entries.slice(from, to).map((e) => e.content), to - from);
      },
    };
  });
}
