import * as engine from "./engine.ts";
import { derive, dispose, listen, read, write } from "./engine.ts";
import { checkFunction } from "./errors.ts";
import type { OperatorMethods } from "./methods.ts";
import { NoValue } from "./no_value.ts";
import * as graph from "./node.ts";
import { contentOf, Node } from "./node.ts";
import { tracing } from "./observer.ts";
import { takeOrigin } from "./origin.ts";
import { quote } from "./printable.ts";
import { own } from "./scope.ts";

// Local constants, as in engine.ts.
const { EVENT, PASSES_ON, SET } = graph;
const { assign, continuousKind } = engine;
const MISSING: NoValue = NoValue;

/** The node behind a Value. */
export let nodeOf: (value: Value<unknown>) => Node;

/** Gives a node its public face. */
export function wrap<T>(node: Node): Value<T> {
  return new Value(node as T);
}

function updateMap(node: Node, causes: number): void {
  const input = node.inputs!.source;
  const f = node.state as (content: unknown) => unknown;
  if (causes !== EVENT) {
    const content = contentOf(input);
    assign(node, continuousKind(causes), content === MISSING ? MISSING : f(content));
  }
  if (causes & EVENT && input.payload !== MISSING) {
    const result = f(input.payload);
    if (result !== MISSING) assign(node, EVENT, result);
  }
}

updateMap.kind = "map";

/** The operators (`add`, `lt`, `getitem` and the rest) are methods of every Value. */
export interface Value<out T = unknown> extends OperatorMethods<T> {}

/**
 * A content that changes over time, or a stream of events. Formulas over Values are Values.
 *
 * JavaScript's operators do not work on a Value. `a + 1` throws, but `if (a)` and `a && b` cannot be
 * caught, and treat every Value as true.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Value } from "qth-yarp";
 *
 * const watts = new Value(1500);
 * const label = watts.map((w) => `${w / 1000} kW`);
 * watts.value = 2000;
 * assert.equal(label.value, "2 kW");
 * ```
 */
export class Value<out T = unknown> {
  readonly #node: Node;

  static {
    nodeOf = (value) => value.#node;
  }

  /** Makes a Value with no content, to be set later or used as an event. */
  constructor(initial?: NoValue);
  /** Makes a Value that holds `initial`. */
  constructor(initial: T | NoValue);
  constructor(initial: T | NoValue = NoValue) {
    if (initial instanceof Node) {
      this.#node = initial;
    } else {
      this.#node = new Node();
      this.#node.content = initial;
      // It has no function that could throw, so only a trace needs its line.
      if (tracing.observer !== undefined) this.#node.notes = { origin: takeOrigin() };
    }
    own(this);
  }

  /**
   * The kept content, which is `NoValue` for an event. Setting it is a continuous change, and
   * notifies even if the content is equal.
   */
  get value(): T | NoValue {
    return read(this.#node) as T | NoValue;
  }

  set value(content: T | NoValue) {
    write(this.#node, SET, content);
  }

  /** Fires an event: dependents and listeners get `payload`, and `.value` stays as it was. */
  setInstantaneousValue(payload: T | NoValue): void {
    write(this.#node, EVENT, payload);
  }

  /**
   * Calls `listener` with the new content or the event's payload after each change, once the whole
   * graph is up to date. A write made by a listener becomes the next change.
   *
   * @returns A function that unsubscribes.
   * @throws {TypeError} If `listener` is not a function.
   */
  onValueChanged(listener: (content: T | NoValue) => unknown): () => void {
    checkFunction(listener, "onValueChanged");
    const unsubscribe = listen(this.#node, listener);
    own({ dispose: unsubscribe });
    return unsubscribe;
  }

  /**
   * A Value of `f` applied to this one's content. Over an event it is an event. `f` does not run on
   * `NoValue`, and an event for which it returns `NoValue` is dropped.
   *
   * @throws {TypeError} If `f` is not a function.
   */
  map<R>(f: (content: T) => R | NoValue): Value<R> {
    checkFunction(f, "map");
    return wrap(derive([this.#node], updateMap, f, PASSES_ON));
  }

  /** Stops this Value and releases its listeners, timers and subscriptions. It keeps its content. */
  dispose(): void {
    dispose(this.#node);
  }

  /** Disposes of this Value at the end of a `using` block. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  /** Refuses to stand in for a number or a string. */
  [Symbol.toPrimitive](): never {
    throw new TypeError(
      "A Value is not a number or a string: write a.add(1), a.map((x) => `${x}`) or " +
        "computed((get) => get(a) + 1) for a live result, or a.value for its content now.",
    );
  }

  /** Refuses to be written as JSON, which would otherwise give `{}`. */
  toJSON(): never {
    throw new TypeError(
      "A Value is not JSON: write a.map(JSON.stringify) for a live result, or a.value for its content now.",
    );
  }
}

Object.defineProperty(Value.prototype, Symbol.for("Deno.customInspect"), {
  value(this: Value): string {
    return `Value(${quote(this.value, 1000)})`;
  },
});

/** The error for an argument that should have been a Value. */
export function notAValue(argument: unknown, caller: string): TypeError {
  return new TypeError(`${caller} needs a Value, but was given ${quote(argument)}.`);
}

/** Throws unless the argument given to `caller` is a Value. */
export function checkValue(argument: unknown, caller: string): void {
  if (!(argument instanceof Value)) throw notAValue(argument, caller);
}
