/** Decides which functions receive Values, and which receive contents. */

import * as operators from "../../../src/operators/mod.ts";
import { isPlainObject } from "../../../src/value/shape.ts";
import { marksOf } from "./function_marks.ts";
import { flatten, lifts, spreadsLive } from "./sites.ts";
import { holdsValues, isLive } from "./term.ts";

/** Any function. */
export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;
/** Gives what a name holds, or undefined. */
type LookUp = (name: string) => unknown;

/** The names of the functions that receive Values. */
export const apiNames: WeakMap<object, string> = new WeakMap();

/** Beside the operators, the API that gives the same if it is called anew on each change. */
const REPEATABLE = new Set([
  ...["Value", "ensureValue", "valueDict", "valueList", "valueTuple", "replaceNoValue", "mean"],
  ...["computed", "formula", "subformula", "fn", "instantaneousFn", "batch", "scope", "raw"],
  ...["now", "cron", "sun", "fileBackedValue", "setTimeout", "setInterval", "Fault", "onError"],
  ...["getDefaultQthClient", "setDefaultQthClient", "runForever", "testHarness"],
]);

/**
 * Whether a function of the API must be called once, since it reaches the broker or remembers the
 * past. That is assumed of every one not known to be repeatable, so a new one needs no mention here.
 */
export function isBuiltOnce(f: unknown): boolean {
  const name = apiNames.get(f as object);
  return name !== undefined && !REPEATABLE.has(name) && !Object.hasOwn(operators, name);
}

/** Counts the methods of an object that the API made, such as a Home Assistant device, as API too. */
export function adoptMethods(made: unknown): void {
  for (const [name, member] of isPlainObject(made) ? Object.entries(made) : []) {
    if (typeof member === "function" && name !== "dispose") apiNames.set(member, name);
  }
}

/** Functions that only move their arguments about, so that Values can be kept in collections. */
const STORES = new Set<unknown>([
  ...(["push", "unshift", "splice", "pop", "shift", "at", "slice"] as const)
    .map((name) => Array.prototype[name]),
  ...[
    Map.prototype.set,
    Map.prototype.get,
    Map.prototype.has,
    Set.prototype.add,
    Set.prototype.has,
  ],
]);
/** Functions that list what a collection holds, and so leave the Values in it as they are. */
const LISTS = new Set<unknown>([
  ...[Object.keys, Object.values, Object.entries, Object.fromEntries, Object.assign, Object.freeze],
  ...[
    Promise.all,
    Array.isArray,
    Array.from,
    Array.prototype.concat,
    Array.prototype.entries,
    Map,
    Set,
  ],
  ...[Array.prototype.forEach, Array.prototype.map, Array.prototype.flatMap, Array.prototype.flat],
]);

function isNative(f: unknown): boolean {
  return /\[native code\] \}$/.test(Function.prototype.toString.call(f));
}

/** Whether `f` builds a pipeline, itself or through the user's other functions. */
function buildsPipeline(f: object, lookUp: LookUp): boolean {
  const reached = new Set([f]);
  for (const each of reached) {
    for (const callee of marksOf(each).calls.map(lookUp)) {
      if (typeof callee !== "function") continue;
      if (isBuiltOnce(callee)) return true;
      if (!apiNames.has(callee)) reached.add(callee);
    }
  }
  return false;
}

/** Whether one of the user's functions receives Values. Contents are of no use to a pipeline. */
export function takesValues(f: object, lookUp: LookUp): boolean {
  return marksOf(f).takesValues || buildsPipeline(f, lookUp);
}

/** Whether a function outside the API must be run on the contents of what it is given. */
export function needsContents(
  f: AnyFunction,
  receiver: unknown,
  given: unknown[],
  lookUp: LookUp,
): boolean {
  if (given.some(spreadsLive)) return true;
  const args = flatten(given);
  if (STORES.has(f) && Array.isArray(receiver) && f.name !== "push" && f.name !== "unshift") {
    return isLive(args[0]);
  }
  if (STORES.has(f)) return false;
  if (LISTS.has(f) && !(typeof args[0] === "function" && isNative(args[0]))) {
    return args.some((arg) => isLive(arg) && lifts(arg));
  }
  // The user's own methods may want the Values that their object holds.
  if (holdsValues(receiver) && isNative(f) && lifts(receiver)) return true;
  return args.some(lifts) && !takesValues(f, lookUp);
}
