/** The types of a Value's operator methods. src/operators supplies them at run time. */

import type { Value } from "./value.ts";

/** The operators, as methods of a Value. */
export interface OperatorMethods<T> {
  /** The sum of this Value and another. */
  add(this: Value<number | null>, other: number | Value<number | null>): Value<number>;
  /** Placeholder. */
  unused?: T;
}
