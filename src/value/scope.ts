import { checkFunction } from "./errors.ts";

/** Something that runs until it is disposed, by `dispose()` or at the end of a `using` block. */
export interface Handle extends Disposable {
  /** Releases it. A second call does nothing. */
  dispose(): void;
}

/** The handle of a {@linkcode scope}. */
export interface Scope<T> extends Handle {
  /** What the scope's body returned. */
  readonly result: T;
}

/** Collects what must be released together. */
export type Owner = Pick<Handle, "dispose">[];

let owner: Owner | undefined;

/** Sets who owns whatever is made from now on, and returns the previous owner. */
export function swapOwner(next: Owner | undefined): Owner | undefined {
  const previous = owner;
  owner = next;
  return previous;
}

/** Puts a new resource in the care of the open scope, if there is one. */
export function own(resource: Owner[number]): void {
  owner?.push(resource);
}

/** Disposes of everything an owner holds, newest first. */
export function disposeAll(owned: Owner): void {
  while (owned.length > 0) owned.pop()!.dispose();
}

/** Makes a handle that calls `release` once, and that the open scope owns. */
export function handle(release: () => void): Handle {
  let live = true;
  const dispose = (): void => {
    if (!live) return;
    live = false;
    release();
  };
  const made = { dispose, [Symbol.dispose]: dispose };
  own(made);
  return made;
}

/**
 * Runs `body` and gathers the Values, listeners, bindings and inner scopes that it makes, so that
 * one call releases them all.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { scope, Value } from "qth-yarp";
 *
 * const level = new Value(1);
 * const heard: unknown[] = [];
 * const logging = scope(() => level.map((n) => n * 10).onValueChanged((n) => heard.push(n)));
 * level.value = 2;
 * logging.dispose();
 * level.value = 3;
 * assert.deepEqual(heard, [20]);
 * ```
 *
 * @param body Runs at once. What it makes after an `await`, or in a listener, is not gathered.
 * @returns A handle, with what `body` returned as its `result`.
 * @throws What `body` throws, after releasing what it had made.
 */
export function scope<T>(body: () => T): Scope<T> {
  checkFunction(body, "scope");
  const owned: Owner = [];
  const outer = swapOwner(owned);
  let result: T;
  try {
    result = body();
  } catch (thrown) {
    disposeAll(owned);
    throw thrown;
  } finally {
    swapOwner(outer);
  }
  return Object.assign(handle(() => disposeAll(owned)), { result });
}
