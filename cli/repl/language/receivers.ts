/** Decides which functions receive Values, and which receive contents. */

import { calledBy, TAKES_VALUES } from "./compile.ts";
import { flatten, lifts, spreadsLive } from "./sites.ts";
import { holdsValues, isLive } from "./term.ts";

/** Any function. */
export type Callable = (this: unknown, ...args: unknown[]) => unknown;
/** Gives what a name holds, or undefined. */
type LookUp = (name: string) => unknown;

/** The names of the functions that receive Values. */
export const apiNames: WeakMap<object, string> = new WeakMap();

/** The API that reaches the broker. */
export const BINDINGS = /^(getPropert(y|ies)|watchEvents?|setProperty|sendEvent|Client)$/;
/** The API that remembers the past, and would forget it if it were built anew on each change. */
export const REMEMBERS = new RegExp(
  "^(window|timeWindow|delay|debounce|rateLimit|hold|heldFor|staleAfter|hysteresis|scan|sample|" +
    "noRepeat|filter|merge|risingEdge|fallingEdge|makePersistent|makeInstantaneous|stateful)$",
);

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

const marks = new WeakMap<object, { isDeclared: boolean; calls: string[] }>();

function isNative(f: unknown): boolean {
  return /\[native code\] \}$/.test(Function.prototype.toString.call(f));
}

function marksOf(f: object): { isDeclared: boolean; calls: string[] } {
  if (!marks.has(f)) {
    const text = Function.prototype.toString.call(f);
    const mark = text.indexOf(TAKES_VALUES);
    const isDeclared = mark >= 0 && /^[^(]*\(\s*$/.test(text.slice(0, mark));
    marks.set(f, { isDeclared, calls: calledBy(text) });
  }
  return marks.get(f)!;
}

/** Whether `f` builds a pipeline, itself or through the user's other functions. */
function buildsPipeline(f: object, lookUp: LookUp): boolean {
  const reached = new Set([f]);
  for (const each of reached) {
    for (const callee of marksOf(each).calls.map(lookUp)) {
      if (typeof callee !== "function") continue;
      const name = apiNames.get(callee);
      if (name === undefined) reached.add(callee);
      else if (BINDINGS.test(name) || REMEMBERS.test(name)) return true;
    }
  }
  return false;
}

/** Whether one of the user's functions receives Values. Contents are of no use to a pipeline. */
export function takesValues(f: object, lookUp: LookUp): boolean {
  return marksOf(f).isDeclared || buildsPipeline(f, lookUp);
}

/** Whether a function outside the API must be run on the contents of what it is given. */
export function needsContents(
  f: Callable,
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
