/**
 * The same compiled function can run at three moments, and a Value as an operand means something
 * else in each:
 *
 * - while a statement is *building*, it makes a new Value;
 * - inside a *formula* that is being recomputed, it is read, and the formula depends on it;
 * - in a *callback*, such as a listener or a timer, it is a mistake, as it is in a script.
 */

import { AsyncLocalStorage } from "node:async_hooks";
import type { Value } from "../../../src/value/value.ts";
import type { TextPlace } from "./place.ts";
import { limited } from "./time_limit.ts";

/** A statement that is building, and keeps what it makes. */
export interface Builder {
  /** False once the statement has ended. */
  readonly isOpen: boolean;
  /** Whether its entry failed or was cancelled. */
  readonly isAbandoned: boolean;
  /** Runs `body`, unless the statement's previous run made a Value for an equal `key`. */
  make<T>(key: readonly unknown[], place: TextPlace, body: () => T): T;
  /** Whether the statement is being run again, beside a run that is still in force. */
  readonly isRerun: boolean;
  /** Runs `body` once the entry has succeeded and the old run has gone, and keeps what it makes. */
  afterOldRun(body: () => void): void;
  /** Runs `body`, and keeps whatever it makes. */
  adopt<T>(body: () => T): T;
  /** Notes that the statement took the content of a Value as it is now. */
  peek(value: Value): void;
  /** Notes that the statement goes on acting after it has ended, until `undo` is called. */
  lasts(undo?: () => void): void;
  /** Wraps a listener so that it stays quiet while the one that it replaces is still there. */
  gate(listener: (content: unknown) => unknown): (content: unknown) => unknown;
}

const builders = new AsyncLocalStorage<Builder>();
let inner: "formula" | "callback" | undefined;

/** Runs a statement, and all that it awaits, as `builder`'s. */
export function build<T>(builder: Builder, body: () => T): T {
  return builders.run(builder, () => limited(() => builder.adopt(body)));
}

/** The statement that is building, if the running code is part of one. */
export function currentBuilder(): Builder | undefined {
  const builder = inner === undefined ? builders.getStore() : undefined;
  return builder?.isOpen ? builder : undefined;
}

/** Whether the running code was called by a formula. */
export function inFormula(): boolean {
  return inner === "formula";
}

/** Whether the running code is neither building nor inside a formula. */
export function inCallback(): boolean {
  return !inFormula() && currentBuilder() === undefined;
}

/** Whether the running code was left over by an entry that failed or was cancelled. */
export function isAbandoned(): boolean {
  return builders.getStore()?.isAbandoned ?? false;
}

/** Runs the user's code inside a formula or as a callback, under the time limit. */
export function runAs<T>(mode: "formula" | "callback", body: () => T): T {
  const outer = inner;
  inner = mode;
  try {
    // A callback belongs to no statement, whichever one made the socket or timer that leads to it.
    return mode === "callback" ? builders.exit(() => limited(body)) : limited(body);
  } finally {
    inner = outer;
  }
}
