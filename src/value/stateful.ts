import { assign, continuousKind, derive, write } from "./engine.ts";
import { checkFunction } from "./errors.ts";
import type { NoValue } from "./no_value.ts";
import {
  CHANGED,
  contentOf,
  deliveredBy,
  DISPOSED,
  EVENT,
  INITIAL,
  LAZY,
  Lazy,
  type Node,
  notesOf,
  QUEUED,
  SET,
} from "./node.ts";
import { quote } from "./printable.ts";
import { checkValue, nodeOf, type Value, wrap } from "./value.ts";

/**
 * How a Value changed. `"initial"` is not a change in the world: it is every input's kind on a
 * step's first run, and a property's when its retained value replaces the placeholder.
 */
export type ChangeKind = "initial" | "continuous" | "instantaneous";

/**
 * What a {@linkcode stateful} step uses to see its inputs and to change its own Value. It may be
 * kept and written to later, from a timer say; each such write is a change of its own.
 */
export interface StatefulNode<T> {
  /** How an input changed in this run, or undefined if it did not. */
  changeOf(input: Value<unknown>): ChangeKind | undefined;
  /** An input's payload if it fired in this run, or else its content. */
  read<U>(input: Value<U>): U | NoValue;
  /** The length that an input's lazy content was given, while that content is still unbuilt. */
  lazyLengthOf(input: Value<unknown>): number | undefined;
  /** Sets the content. If the run saw only `"initial"` inputs, this is the initial content. */
  set(content: T | NoValue): void;
  /**
   * Like `set`, for content that is costly to build. `build` runs when the content is first read,
   * which may be never. `length` lets `len` answer without it.
   */
  setLazy(build: () => T, length?: number): void;
  /** Fires an event, unless the run saw only `"initial"` inputs: a restart rings no bell. */
  fire(payload: T | NoValue): void;
  /** Changes in the given way, which lets a pass-through keep its input's kind. */
  emit(kind: ChangeKind, content: T | NoValue): void;
}

const KINDS = { initial: INITIAL, continuous: SET, instantaneous: EVENT };

class Step<T> implements StatefulNode<T> {
  #node!: Node;
  /** The causes of the run in progress; undefined between runs. */
  #causes: number | undefined;
  /** The run's writes, kind then content, held back so that a run that throws changes nothing. */
  readonly #outputs: unknown[] = [];
  readonly #step: (node: StatefulNode<T>) => void;

  constructor(step: (node: StatefulNode<T>) => void) {
    this.#step = step;
  }

  static update(node: Node, causes: number): void {
    const self = node.state as Step<unknown>;
    const step = self.#step;
    const outputs = self.#outputs;
    self.#node = node;
    self.#causes = causes;
    try {
      step(self);
      for (let i = 0; i < outputs.length; i += 2) {
        const kind = outputs[i] as number;
        // A node changes once per change, and may not overtake its own queued writes.
        const taken = node.flags & (kind === INITIAL ? CHANGED & ~INITIAL : CHANGED);
        const mustWait = causes !== 0 && (taken || node.flags & QUEUED);
        (mustWait ? write : assign)(node, kind, outputs[i + 1]);
      }
    } finally {
      self.#causes = undefined;
      outputs.length = 0;
    }
  }

  #output(kind: number, content: unknown): void {
    if (this.#node.flags & DISPOSED) return;
    if (this.#causes === undefined) write(this.#node, kind, content);
    else if (kind !== EVENT || this.#causes & (SET | EVENT)) this.#outputs.push(kind, content);
  }

  changeOf(input: Value<unknown>): ChangeKind | undefined {
    if (this.#causes === undefined) return undefined;
    if (this.#causes === 0) return "initial";
    const { flags } = nodeOf(input);
    if (flags & EVENT) return "instantaneous";
    return flags & SET ? "continuous" : flags & INITIAL ? "initial" : undefined;
  }

  read<U>(input: Value<U>): U | NoValue {
    return (this.#causes ? deliveredBy : contentOf)(nodeOf(input)) as U | NoValue;
  }

  lazyLengthOf(input: Value<unknown>): number | undefined {
    const { flags, content } = nodeOf(input);
    return (flags & (LAZY | EVENT)) === LAZY ? (content as Lazy).length : undefined;
  }

  set(content: unknown): void {
    this.#output(continuousKind(this.#causes ?? SET), content);
  }

  setLazy(build: () => T, length?: number): void {
    this.set(new Lazy(build, length));
  }

  fire(payload: T | NoValue): void {
    this.#output(EVENT, payload);
  }

  emit(kind: ChangeKind, content: T | NoValue): void {
    if (!Object.hasOwn(KINDS, kind)) {
      throw new TypeError(
        `emit needs "initial", "continuous" or "instantaneous", but was given ${quote(kind)}.`,
      );
    }
    this.#output(KINDS[kind], content);
  }
}

/**
 * Makes a Value with a memory. Every combinator is built on this, and so can yours be. `step` runs
 * inside the change, after all its inputs, and may set, fire or stay silent. If it writes more than
 * once in a run, the further writes follow as changes of their own, in order.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { NoValue, stateful, Value } from "qth-yarp";
 *
 * function highest(source: Value<number>): Value<number> {
 *   let record = -Infinity;
 *   return stateful([source], (node) => {
 *     if (node.changeOf(source) === "initial") {
 *       record = -Infinity; // Forget the placeholder.
 *       node.set(NoValue);
 *     }
 *     const reading = node.read(source);
 *     if (reading !== NoValue && reading > record) node.set(record = reading);
 *   });
 * }
 *
 * const celsius = new Value(19);
 * const warmest = highest(celsius);
 * celsius.value = 23;
 * celsius.value = 21;
 * assert.equal(warmest.value, 23);
 * ```
 *
 * @param inputs The Values whose changes run `step`.
 * @param step Runs at once, with every input `"initial"`, and then once per change of any input.
 * @param options `onDispose` is called when the Value is disposed, to stop timers and the like.
 * @throws {TypeError} If `inputs` is not an array of Values, or `step` is not a function.
 */
export function stateful<T>(
  inputs: readonly Value<unknown>[],
  step: (node: StatefulNode<T>) => void,
  options: { onDispose?: () => void } = {},
): Value<T> {
  if (!Array.isArray(inputs)) {
    throw new TypeError(`stateful needs an array of Values, but was given ${quote(inputs)}.`);
  }
  for (const input of inputs) checkValue(input, "Each input of stateful");
  checkFunction(step, "stateful");
  const node = derive(inputs.map(nodeOf), Step.update, new Step(step));
  if (options.onDispose) notesOf(node).cleanups = [options.onDispose];
  return wrap(node);
}
