import type { Operand } from "../value/methods.ts";
import { isMissing, NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import type { Unwrapped } from "../value/shape.ts";
import type { StatefulNode } from "../value/stateful.ts";
import { Timeline } from "../value/timeline.ts";
import { Value } from "../value/value.ts";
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
  return combinator("window", () => {
    const input = toSource(source, "window");
    const sizes = parameter(n, (content) => isMissing(content) ? NoValue : toSize(content));
    const entries = new Timeline<unknown>();
    const memory = { entries, firstEvent: Infinity };
    let size = SIZE_UNTIL_KNOWN;
    let isShown = false;

    /** Brings the window to its size, and shows it if that or `isChanged` calls for it. */
    function show(node: StatefulNode<unknown[]>, isChanged: boolean): void {
      const wanted = sizes.value;
      if (wanted !== NoValue) size = wanted;
      isChanged ||= entries.length > size || isShown !== (wanted !== NoValue);
      isShown = wanted !== NoValue;
      while (entries.length > size) entries.take();
      if (!isChanged) return;
      if (isShown) node.setLazy(entries.snapshot(), entries.length);
      else node.set(NoValue);
    }

    return {
      inputs: [input, sizes],
      settings: [sizes],
      memory,
      resume: (node) => show(node, false),
      step(node) {
        const kind = node.changeOf(input);
        const content = kind ? node.read(input) : NoValue;
        // Starting again forgets a placeholder. Events really happened, and stay.
        if (kind === "initial") entries.dropBefore(memory.firstEvent);
        if (kind === "instantaneous") memory.firstEvent = Math.min(memory.firstEvent, entries.end);
        if (content !== NoValue) entries.add(0, content);
        show(node, kind === "initial" || content !== NoValue);
      },
    };
  });
}
