import { assign, continuousKind, derive, write } from "./engine.ts";
import { checkFunction } from "./errors.ts";
import { whenConfirmed } from "./gate.ts";
import { keeperFor, keeping, type Memory, type Resumption } from "./memory.ts";
import type { NoValue } from "./no_value.ts";
import {
  CHANGED,
  contentOf,
  deliveredBy,
  DISPOSED,
  EVENT,
  INITIAL,
  IS_EVENT,
  LAZY,
  Lazy,
  type Node,
  PASSES_ON,
  QUEUED,
  REMEMBERS,
  SET,
} from "./node.ts";
import { quote } from "./printable.ts";
import { isPlainObject } from "./shape.ts";
import { checkValue, nodeOf, type Value, wrap } from "./value.ts";

/**
 * How a Value changed. `"initial"` is not a change in the world: it is every input's kind on a
 * step's first run, and a property's when its retained value replaces the placeholder.
 */
export type ChangeKind = "initial" | "continuous" | "instantaneous";

/** One change of a Value, whole. It is plain data, so it can wait in a memory. */
export interface Change<T> {
  /** How the Value changed. */
  readonly kind: ChangeKind;
  /** Its payload if it fired, or else its content. */
  readonly value: T | NoValue;
  /** Present if it fired and was set in the same change, as an aggregate can be: its new content. */
  readonly set?: { readonly content: T | NoValue };
}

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
  /** All of an input's change in this run, or undefined if it did not change. */
  take<U>(input: Value<U>): Change<U> | undefined;
  /** Repeats a change that was taken, now or later, and loses no part of it. */
  pass(change: Change<T>): void;
}

/** The options of {@linkcode stateful}. */
export interface StatefulOptions<T> {
  /** What kind of Value this is, for traces and for finding its memory again. */
  name?: string;
  /**
   * Whether the Value is an event. `"as-inputs"` is for one that passes changes on as they are, and
   * so is an event if its inputs all are. Default: false.
   */
  event?: boolean | "as-inputs";
  /**
   * An object of plain data, which the step changes in place. Kept state saves it and the Value's
   * content, and puts both back after a restart. It needs a `name`.
   */
  memory?: object;
  /** Called after kept state has put `memory` back, to start timers again. */
  resume?: (node: StatefulNode<T>, how: Resumption) => void;
  /** Those inputs that only tune it, such as a duration. Its memory is kept when they are replaced. */
  settings?: readonly Value<unknown>[];
  /** Its constant arguments, by which kept state tells it from another on the same topics. */
  details?: unknown;
  /** Called when the Value is disposed, to stop timers and the like. */
  onDispose?: () => void;
}

const KINDS = { initial: INITIAL, continuous: SET, instantaneous: EVENT };

class StatefulStep<T> implements StatefulNode<T> {
  #node!: Node;
  /** The causes of the run in progress; undefined between runs. */
  #causes: number | undefined;
  /** The run's writes, kind then content, held back so that a run that throws changes nothing. */
  readonly #outputs: unknown[] = [];
  readonly #step: (node: StatefulNode<T>) => void;

  /** Set if state is being kept, and this node has some. */
  memory: Memory | undefined;

  constructor(step: (node: StatefulNode<T>) => void) {
    this.#step = step;
  }

  static update(node: Node, causes: number): void {
    const self = node.state as StatefulStep<unknown>;
    const step = self.#step;
    const outputs = self.#outputs;
    if (self.memory?.isRestoring) return;
    self.memory?.onChange?.();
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
    if (this.#node.flags & DISPOSED || (kind === EVENT && keeping.isQuiet)) return;
    if (this.#causes === undefined) this.#writeBetweenRuns(kind, content);
    else if (kind !== EVENT || this.#causes & (SET | EVENT)) this.#outputs.push(kind, content);
  }

  #writeBetweenRuns(kind: number, content: unknown): void {
    const act = (): void => {
      this.memory?.onChange?.();
      write(this.#node, kind, content);
    };
    if (kind === INITIAL) act();
    else whenConfirmed(this.#node, act, kind);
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

  take<U>(input: Value<U>): Change<U> | undefined {
    const kind = this.changeOf(input);
    if (kind === undefined) return undefined;
    const value = this.read(input);
    const node = nodeOf(input);
    if (kind !== "instantaneous" || !(node.flags & (SET | INITIAL))) return { kind, value };
    return { kind, value, set: { content: contentOf(node) as U } };
  }

  pass({ kind, value, set }: Change<T>): void {
    if (set) this.#output(SET | EVENT, [set.content, value]);
    else this.emit(kind, value);
  }
}

const update = Object.assign(StatefulStep.update, { kind: "stateful" });

/** The memory of a `stateful` node, if state is being kept and it has one. */
export function memoryOf(node: Node): Memory | undefined {
  return node.state instanceof StatefulStep ? node.state.memory : undefined;
}

function checkMemory({ memory, name }: StatefulOptions<never>): void {
  if (memory === undefined) return;
  if (!isPlainObject(memory)) {
    throw new TypeError(`The memory of stateful must be a plain object, but is ${quote(memory)}.`);
  }
  if (typeof name !== "string" || name === "") {
    throw new TypeError(`A stateful with a memory needs a name, such as name: "highest".`);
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
 *   const memory = { record: -Infinity };
 *   return stateful([source], (node) => {
 *     if (node.changeOf(source) === "initial") {
 *       memory.record = -Infinity; // Forget the placeholder.
 *       node.set(NoValue);
 *     }
 *     const reading = node.read(source);
 *     if (reading !== NoValue && reading > memory.record) node.set(memory.record = reading);
 *   }, { name: "highest", memory });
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
 * @param options See {@linkcode StatefulOptions}.
 * @throws {TypeError} If `inputs` is not an array of Values, or `step` is not a function.
 */
export function stateful<T>(
  inputs: readonly Value<unknown>[],
  step: (node: StatefulNode<T>) => void,
  options: StatefulOptions<T> = {},
): Value<T> {
  if (!Array.isArray(inputs)) {
    throw new TypeError(`stateful needs an array of Values, but was given ${quote(inputs)}.`);
  }
  for (const input of inputs) checkValue(input, "Each input of stateful");
  checkFunction(step, "stateful");
  checkMemory(options as StatefulOptions<never>);
  const { name, event, memory, resume, settings, details, onDispose } = options;
  const state = new StatefulStep(step);
  const flags = REMEMBERS | (event === "as-inputs" ? PASSES_ON : event ? IS_EVENT : 0);
  const notes = {
    kind: name,
    details,
    settings: settings?.map(nodeOf),
    cleanups: onDispose && [onDispose],
  };
  const node = derive(inputs.map(nodeOf), update, state, flags, notes);
  const keeper = memory && keeperFor(name!);
  if (memory && keeper) {
    state.memory = {
      data: memory,
      isRestoring: false,
      resume: (how) => resume?.(state, how),
    };
    keeper.adopt(node, state.memory);
  }
  return wrap(node);
}
