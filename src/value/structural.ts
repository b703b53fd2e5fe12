/** Structural equality. `eq` and `noRepeat` share the walk, and differ only at its leaves. */

import { isPlainObject } from "./shape.ts";

/** Tells whether two contents count as one. */
export type Same = (a: unknown, b: unknown) => boolean;

/** Whether `content` is an instance of one of Temporal's classes. */
export function isTemporal(content: unknown): content is object {
  return Object.prototype.toString.call(content).startsWith("[object Temporal.");
}

/** Pairs off the entries of two Maps, or of two Sets, in any order. */
function sameEntries<T extends Map<unknown, unknown> | Set<unknown>>(
  a: T,
  b: T,
  same: Same,
): boolean {
  if (a.size !== b.size) return false;
  const unpaired = new Map(b.entries());
  for (const [key, member] of a.entries()) {
    if (unpaired.has(key) && same(member, unpaired.get(key))) {
      unpaired.delete(key);
      continue;
    }
    const partner = unpaired.entries().find((entry) => same([key, member], entry));
    if (partner === undefined) return false;
    unpaired.delete(partner[0]);
  }
  return true;
}

/** Compares structures member by member, and their leaves by `sameLeaf`. */
export function structural(sameLeaf: Same): Same {
  return function same(a, b): boolean {
    if (typeof a !== "object" || typeof b !== "object" || !a || !b) return sameLeaf(a, b);
    if (a === b) return true;
    if (isPlainObject(a) && isPlainObject(b)) {
      const keys = Object.keys(a);
      return keys.length === Object.keys(b).length &&
        keys.every((key) => Object.hasOwn(b, key) && same(a[key], b[key]));
    }
    if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
    if (Array.isArray(a) || (ArrayBuffer.isView(a) && "length" in a)) {
      const [x, y] = [a as unknown[], b as unknown[]];
      return x.length === y.length && x.findIndex((item, i) => !same(item, y[i])) < 0;
    }
    if (a instanceof Map || a instanceof Set) return sameEntries(a, b as typeof a, same);
    if (a instanceof Date) return sameLeaf(a.getTime(), (b as Date).getTime());
    // Any other class may keep its state out of sight, so two instances never pass for one.
    return isTemporal(a) && String(a) === String(b);
  };
}

/** Python's `is`, taking equal numbers and equal texts for one object. */
export function identical(a: unknown, b: unknown): boolean {
  return a === b || Object.is(a, b);
}

/** Whether `b` says nothing that `a` did not: `true` is not 1, and `NaN` repeats `NaN`. */
export const indistinguishable: Same = structural(identical);
