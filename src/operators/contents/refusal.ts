/** The two ways in which a function of contents gives up. `operator` catches both. */

import { isUnknown } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";

/** Thrown where the result depends on a missing reading, to make it `NoValue`. */
export const UNKNOWN: Error = new Error("The result depends on a missing reading.");

/** Thrown where CPython raises. The message is a clause, to follow the operator and its operands. */
export class Refusal extends Error {}

/** The longest text or array that an operator makes by repeating. */
export const MAX_LENGTH = 10_000_000;

/** Gives up, for the stated reason. */
export function refuse(reason: string): never {
  throw new Refusal(reason);
}

/** Gives up because `content` is not what is `wanted`. That is no fault if it is merely unknown. */
export function reject(content: unknown, wanted: string): never {
  if (isUnknown(content)) throw UNKNOWN;
  refuse(`${quote(content, 60)} is not ${wanted}`);
}
