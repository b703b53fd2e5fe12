/** Work that is nearly always synchronous, but waits, in order, when a schema's validator is not. */

/** A result, or a promise of one. */
export type Eventually<T> = T | Promise<T>;

/** Applies `next` at once, or as soon as the promise resolves. */
export function andThen<T, R>(first: Eventually<T>, next: (result: T) => R): Eventually<R> {
  return first instanceof Promise ? first.then(next) : next(first);
}

/** What `attempt` gives, or what `recover` makes of its throw or rejection. */
export function orElse<T>(
  attempt: () => Eventually<T>,
  recover: (thrown: unknown) => T,
): Eventually<T> {
  try {
    const result = attempt();
    return result instanceof Promise ? result.catch(recover) : result;
  } catch (thrown) {
    return recover(thrown);
  }
}

/** All the results; at once if none is a promise. */
export function allOf<T>(results: Eventually<T>[]): Eventually<T[]> {
  return results.some((result) => result instanceof Promise)
    ? Promise.all(results)
    : results as T[];
}

/** Acts on results in the order they were handed in, whichever is ready first. */
export class InOrder {
  /** The last action still waiting, if any is. */
  tail: Promise<void> | undefined;

  /** `ready` must not reject, and `act` must not throw. */
  add<T>(ready: Eventually<T>, act: (result: T) => void): void {
    if (this.tail === undefined && !(ready instanceof Promise)) return act(ready);
    const tail: Promise<void> = Promise.all([ready, this.tail]).then(([result]) => {
      act(result);
      if (this.tail === tail) this.tail = undefined;
    });
    this.tail = tail;
  }
}
