import { messageOf, printable, quote } from "./printable.ts";

type Handler = (error: Error) => void;

// The last entry is in force. Entries are boxed so that one function can be installed twice.
const installed: { handler: Handler; hearsAll?: true }[] = [];

function print(error: unknown): void {
  console.error("%s", `qth-yarp: ${printable(messageOf(error))}`);
}

/**
 * Replaces the handler for faults that must not stop the program: a formula or listener that
 * throws, a payload that cannot be read, a write that the broker refuses. The default prints one
 * line to stderr.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { onError, Value } from "qth-yarp";
 *
 * const faults: string[] = [];
 * const restore = onError((error) => faults.push(error.message));
 * new Value("{").map(JSON.parse);
 * restore();
 * assert.equal(faults.length, 1);
 * ```
 *
 * @param handler Receives each fault. What was first thrown, if anything, is its `cause`.
 * @returns A function that puts the previous handler back.
 * @throws {TypeError} If `handler` is not a function.
 */
export function onError(handler: (error: Error) => void): () => void {
  checkFunction(handler, "onError");
  const entry = { handler };
  installed.push(entry);
  return () => {
    if (installed.includes(entry)) installed.splice(installed.indexOf(entry), 1);
  };
}

/**
 * Like {@linkcode onError}, but `handler` goes on hearing of faults under the handlers installed
 * after it, and the returned function removes those too. For whatever hosts a script.
 */
export function watchFaults(handler: Handler): () => void {
  const entry = { handler, hearsAll: true as const };
  installed.push(entry);
  return () => {
    if (installed.includes(entry)) installed.length = installed.indexOf(entry);
  };
}

let reporting = false;

/** Hands a fault to the current handler. Never throws. */
export function report(error: Error): void {
  const entry = installed.at(-1);
  // A handler that causes a fault of its own must not be called about it, or it might never end.
  if (entry === undefined || reporting) return print(error);
  reporting = true;
  try {
    if (!entry.hearsAll) installed.findLast(({ hearsAll }) => hearsAll)?.handler(error);
    entry.handler(error);
  } catch (thrown) {
    print(error);
    print(`The onError handler threw: ${messageOf(thrown)}`);
  } finally {
    reporting = false;
  }
}

/** Throws unless the argument given to `caller` is a function. */
export function checkFunction(argument: unknown, caller: string): void {
  if (typeof argument !== "function") {
    throw new TypeError(`${caller} needs a function, but was given ${quote(argument)}.`);
  }
}
