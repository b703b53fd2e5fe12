/** One run of a definition: the values that it gave its names, and everything that it made. */

import { Client, NoValue, onError, Value } from "../../../mod.ts";
import { report } from "../../../src/value/errors.ts";
import { DISPOSED, notesOf } from "../../../src/value/node.ts";
import { messageOf } from "../../../src/value/printable.ts";
import { disposeAll, type Owner, swapOwner } from "../../../src/value/scope.ts";
import { isPlainObject } from "../../../src/value/shape.ts";
import { nodeOf } from "../../../src/value/value.ts";
import type { Builder } from "../language/mode.ts";
import { locate, textAt, type TextPlace } from "../language/place.ts";
import type { Sites } from "../language/sites.ts";
import { TimeLimitError } from "../language/time_limit.ts";
import { CycleError } from "./cycle_error.ts";

/** A binding that writes to a topic. */
export interface PendingSink {
  readonly kind: "setProperty" | "sendCommand" | "sendEvent";
  readonly topic: string;
  readonly source: unknown;
  readonly isDisposed: boolean;
  /** Starts writing. `replaces` says whether another binding wrote this topic until now. */
  start(replaces: boolean): void;
}

/** What one call or expression made. The next run takes it over if it would make the same. */
interface ReusablePart {
  readonly key: readonly unknown[];
  readonly result: unknown;
  readonly owned: Owner;
  users: number;
}

function same(a: unknown, b: unknown, depth = 0): boolean {
  if (Object.is(a, b)) return true;
  const comparable = Array.isArray(a) ? Array.isArray(b) : isPlainObject(a) && isPlainObject(b);
  if (!comparable || depth > 8) return false;
  const [first, second] = [Object.entries(a as object), Object.entries(b as object)];
  return first.length === second.length &&
    first.every(([key, x], i) => key === second[i][0] && same(x, second[i][1], depth + 1));
}

function isReusable({ key, result }: ReusablePart): boolean {
  return result instanceof Value ? !(nodeOf(result).flags & DISPOSED) : key[0] === Client;
}

/** A run of a definition. */
export class DefinitionRun implements Builder {
  readonly values: Map<string, unknown> = new Map();
  readonly sinks: PendingSink[] = [];
  /** What waits for its entry to succeed. */
  readonly onCommit: (() => void)[] = [];
  /** What the statement gave, if it is an expression. */
  result: [unknown] | undefined;
  sites!: Sites;
  state: "building" | "built" | "live" | "abandoned" = "building";
  readonly #parts: ReusablePart[] = [];
  readonly #owned: Owner = [];
  #spare: ReusablePart[];
  #lasts = false;
  #peeked = false;

  /** `isRerun` says whether it replaces a run that is in force, and was not just typed. */
  constructor(previous: DefinitionRun | undefined, readonly isRerun: boolean) {
    this.#spare = previous ? previous.#parts.filter(isReusable) : [];
  }

  get isOpen(): boolean {
    return this.state === "building";
  }

  get isAbandoned(): boolean {
    return this.state === "abandoned";
  }

  /** The Values that it made. */
  get made(): Value[] {
    return [...this.#parts.map(({ result }) => result), ...this.#owned]
      .filter((each) => each instanceof Value);
  }

  /** Whether it goes on acting, as opposed to having done something once. */
  get isLasting(): boolean {
    return this.#lasts || this.#owned.some((each) => !(each instanceof Value)) ||
      (this.made.length > 0 && !this.#peeked);
  }

  make<T>(key: readonly unknown[], place: TextPlace, body: () => T): T {
    const owned: Owner = [];
    const outer = swapOwner(owned);
    try {
      if (outer !== undefined && outer !== this.#owned) {
        swapOwner(outer); // The user's own scope, which must be able to release it.
        return body();
      }
      const index = this.#spare.findIndex((part) => same(part.key, key));
      const part = this.#spare[index] ??
        { key, result: this.#firstRun(place, body), owned, users: 0 };
      if (index >= 0) this.#spare.splice(index, 1);
      else this.#register(part, place);
      if (part.owned.length > 0) {
        part.users++;
        this.#parts.push(part);
        this.#lasts ||= !(part.result instanceof Value);
      }
      return part.result as T;
    } catch (thrown) {
      disposeAll(owned);
      throw thrown;
    } finally {
      swapOwner(outer);
    }
  }

  /** The engine reports what a formula throws. Some of that fails the entry, and some is no news. */
  #firstRun<T>(place: TextPlace, body: () => T): T {
    const faults: Error[] = [];
    const restore = onError((fault) => faults.push(fault));
    let result: T;
    try {
      result = body();
    } finally {
      restore();
    }
    for (const fault of faults) {
      const cause = locate(fault.cause, place);
      if (cause instanceof TimeLimitError || cause instanceof CycleError) throw cause;
      // It may have been only the placeholder that did not suit it.
      const healed = (): boolean => result instanceof Value && result.value !== NoValue;
      this.onCommit.push(() => healed() || report(fault));
    }
    return result;
  }

  #register({ key, result, owned }: ReusablePart, place: TextPlace): void {
    if (key[0] === Client) owned.push({ dispose: () => (result as Client).close() });
    if (result instanceof Value && owned.length > 0) {
      notesOf(nodeOf(result)).label ??= textAt(place);
    }
  }

  adopt<T>(body: () => T): T {
    const outer = swapOwner(this.#owned);
    try {
      return body();
    } finally {
      swapOwner(outer);
    }
  }

  afterOldRun(body: () => void): void {
    this.#lasts = true;
    this.onCommit.push(() => {
      try {
        this.adopt(body);
      } catch (thrown) {
        report(new Error(messageOf(thrown), { cause: thrown }));
      }
    });
  }

  peek(value: Value): void {
    this.#peeked ||= this.#parts.some(({ result }) => result === value);
  }

  lasts(undo?: () => void): void {
    this.#lasts = true;
    if (undo) this.#owned.push({ dispose: undo });
  }

  gate(listener: (content: unknown) => unknown): (content: unknown) => unknown {
    if (!this.isRerun) return listener;
    return (content) => this.state === "live" ? listener(content) : undefined;
  }

  /** The statement has ended. */
  close(): void {
    if (this.isOpen) this.state = "built";
    this.#spare = [];
  }

  /** Releases all that no other run has taken over. */
  dispose(): void {
    disposeAll(this.#owned);
    for (const part of this.#parts.splice(0).reverse()) {
      if (--part.users === 0) disposeAll(part.owned);
    }
  }
}
