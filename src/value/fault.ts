/**
 * What `onError` is told of. `code` says what kind of fault it is, so that a handler need not read
 * the message. The manual lists the codes; later releases may add more.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Fault, onError, Value } from "qth-yarp";
 *
 * const codes: string[] = [];
 * const restore = onError((error) => error instanceof Fault && codes.push(error.code));
 * new Value("{").map(JSON.parse);
 * restore();
 * assert.deepEqual(codes, ["formula-threw"]);
 * ```
 */
export class Fault extends Error {
  /**
   * Makes a fault.
   *
   * @param code Lower-case words joined by hyphens, such as `"formula-threw"`.
   * @param message A whole sentence.
   * @param options `cause` is what was first thrown, if anything.
   */
  constructor(readonly code: string, message: string, options?: ErrorOptions) {
    super(message, options);
  }
}
