/** Python's equality. */

import { NoValue } from "../../value/no_value.ts";
import { type Same, structural } from "../../value/structural.ts";
import { isQuantity } from "./numbers.ts";
import { UNKNOWN } from "./refusal.ts";

/** Python's `==`, for which `true` is 1. It gives up on meeting `NoValue`. */
export const equal: Same = structural((a, b) => {
  if (a === NoValue || b === NoValue) throw UNKNOWN;
  return isQuantity(a) && isQuantity(b) ? a <= b && a >= b : a === b;
});
