/** Decides who receives Values and who receives contents, and makes the call. */

import { batch, Client, scope, Value } from "../../../mod.ts";
import { isLifted } from "../../../src/value/fn.ts";
import { TAKES_VALUES } from "./compile.ts";
import { learnFromCall } from "./events.ts";
import { currentBuilder, currentRead, inCallback, type Read, within } from "./mode.ts";
import { locate } from "./place.ts";
import { flatten, lifts, PLAIN, type Sites, spreadsLive, VALUE } from "./sites.ts";
import { bare, followsOptional, isRaw, type Of } from "./syntax.ts";
import { end, holdsValues, isLive, need, type Term } from "./term.ts";
import { isLimited, limited, untilOverrun } from "./time_limit.ts";

/** Any function. */
export type Callable = (this: unknown, ...args: unknown[]) => unknown;
type Call = Of<"CallExpression" | "NewExpression">;

/** What is about to be called. With a `key`, it is a member of a receiver's content. */
export class Callee {
  constructor(readonly receiver: unknown, readonly f: unknown, readonly key?: [unknown]) {}
}

/** The names of the functions that receive Values. */
export const apiNames: WeakMap<object, string> = new WeakMap();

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
/** Methods that would take a Value from their callback for true. */
const TESTS = new Set<unknown>(
  (["filter", "some", "every", "find", "findIndex", "findLast", "findLastIndex"] as const)
    .map((name) => Array.prototype[name]),
);
/** The low-level methods that go on acting, and those that undo them. */
const UNDO: Readonly<Record<string, keyof Client>> = {
  register: "unregister",
  subscribe: "unsubscribe",
  watchEvent: "unwatchEvent",
  watchProperty: "unwatchProperty",
};
/** The API that reaches the broker. */
export const BINDINGS = /^(getPropert(y|ies)|watchEvents?|setProperty|sendEvent|Client)$/;
const TURNED_LIVE = Symbol("The callback gave a Value.");

const callbacks = new WeakMap<object, Callable>();
const declared = new WeakMap<object, boolean>();

function isNative(f: unknown): boolean {
  return /\[native code\] \}$/.test(Function.prototype.toString.call(f));
}

/** Whether `f` has a parameter that is declared as a Value. */
export function takesValues(f: object): boolean {
  if (!declared.has(f)) {
    const text = Function.prototype.toString.call(f);
    const mark = text.indexOf(TAKES_VALUES);
    declared.set(f, mark >= 0 && /^[^(]*\(\s*$/.test(text.slice(0, mark)));
  }
  return declared.get(f)!;
}

/** Wraps a function that the library will call. The same function always gets the same wrapper. */
export function asCallback<T>(f: T): T {
  if (typeof f !== "function" || apiNames.has(f) || isLifted(f)) return f;
  if (!callbacks.has(f)) {
    const run = untilOverrun();
    callbacks.set(f, function (...args) {
      return run(() => within("callback", () => f.apply(this, args)));
    });
  }
  return callbacks.get(f) as T;
}

function invoke(node: Call, f: unknown, receiver: unknown, args: unknown[]): unknown {
  return node.type === "NewExpression"
    ? Reflect.construct(f as Callable, args)
    : Reflect.apply(f as Callable, receiver, args);
}

function checkCallable(sites: Sites, node: Call, f: unknown): asserts f is Callable {
  if (typeof f === "function") return;
  const error = new TypeError(`${sites.textOf(node.callee)} is not a function`);
  throw locate(error, sites.placeOf(node.callee));
}

/** Ends each argument's expression, for a function that takes them as they are. */
function ended(args: unknown[]): unknown[] {
  if (args.some(spreadsLive)) {
    throw new TypeError("This function takes Values, so a live list cannot be spread into it.");
  }
  return flatten(args).map(end);
}

function callApi(sites: Sites, node: Call, receiver: unknown, f: Callable, given: unknown[]) {
  const isMethod = receiver instanceof Value || receiver instanceof Client;
  const name = apiNames.get(f) ?? f.name;
  if (currentRead() && !isMethod && BINDINGS.test(name)) {
    throw new TypeError(
      `${name} cannot be called by a function that runs again on each change: ` +
        "give that function the Value itself, as in f(raw(v)).",
    );
  }
  const builder = currentBuilder();
  const raw = ended(given);
  const runsNow = (f === scope || f === batch) && typeof raw[0] === "function";
  const args = runsNow ? [() => limited(raw[0] as Callable)] : raw.map(asCallback);
  if (name === "onValueChanged" && builder && typeof args[0] === "function") {
    args[0] = builder.gate(args[0] as Callable);
  }
  const call = (): unknown => invoke(node, f, receiver, args);
  const result = builder && !runsNow
    ? builder.make(
      [f, receiver, ...raw.map((x, i) => sites.identityOf(node.arguments[i], x))],
      sites.placeOf(node),
      call,
    )
    : call();
  if (receiver instanceof Client) {
    const undo = Object.hasOwn(UNDO, name) && receiver[UNDO[name]] as Callable;
    if (undo) builder?.lasts(() => undo.apply(receiver, args));
  } else {
    learnFromCall(name, f, receiver, result);
  }
  return result;
}

function liveCall(sites: Sites, site: number, callee: Callee, given: unknown[]): Term {
  const node = sites.statement.nodes[site] as Call;
  const target = bare(node.callee);
  const member = target.type === "MemberExpression" ? target : undefined;
  const receiver = member && sites.operand(member.object, callee.receiver);
  const key = callee.key && sites.operand(member!.property, callee.key[0]);
  const f = member ? callee.f : sites.operand(target, callee.f);
  const args = sites.items(node.arguments, given);
  const optional = followsOptional(node);
  return sites.term(site, [receiver, key, f, ...args.operands], (read: Read) => {
    const self = member && (member.optional ? read(receiver) : need(read, receiver));
    if (member && followsOptional(member) && self == null) return undefined;
    const actual = read(callee.key ? (self as Record<string, unknown>)[read(key) as string] : f);
    if (optional && actual == null && (!member || "optional" in node && node.optional)) return;
    const contents = args.evaluate(read);
    checkCallable(sites, node, actual);
    return within(read, () => invoke(node, actual, self, contents));
  });
}

function needsContents(f: Callable, receiver: unknown, given: unknown[]): boolean {
  if (given.some(spreadsLive)) return true;
  const args = flatten(given);
  if (STORES.has(f) && Array.isArray(receiver) && f.name !== "push" && f.name !== "unshift") {
    return isLive(args[0]);
  }
  if (STORES.has(f) || takesValues(f)) return false;
  if (LISTS.has(f) && !(typeof args[0] === "function" && isNative(args[0]))) {
    return args.some((arg) => isLive(arg) && lifts(arg));
  }
  // The user's own methods may want the Values that their object holds.
  return args.some(lifts) || (holdsValues(receiver) && isNative(f) && lifts(receiver));
}

/** Calls a function, or makes the Term that will call it on contents. */
export function call(sites: Sites, site: number, callee: Callee, args: unknown[]): unknown {
  const node = sites.statement.nodes[site] as Call;
  const { receiver, f } = callee;
  if (callee.key || isLive(f)) return liveCall(sites, site, callee, args);
  checkCallable(sites, node, f);
  if (apiNames.has(f) || isLifted(f) || receiver instanceof Value || receiver instanceof Client) {
    sites.seen[site] |= PLAIN;
    return callApi(sites, node, receiver, f, args);
  }
  if (!node.arguments.some(isRaw) && needsContents(f, receiver, args)) {
    return liveCall(sites, site, callee, args);
  }
  const plain = ended(args);
  if (TESTS.has(f) && typeof plain[0] === "function" && !inCallback()) {
    const test = plain[0] as Callable;
    plain[0] = function (this: unknown, ...each: unknown[]) {
      const verdict = test.apply(this, each);
      if (verdict instanceof Value) throw TURNED_LIVE;
      return verdict;
    };
  }
  try {
    const run = (): unknown => invoke(node, f, receiver, plain);
    // After an `await`, neither the time limit nor the statement's ownership is in force yet.
    const builder = isLimited() ? undefined : currentBuilder();
    const result = builder ? limited(() => builder.adopt(run)) : run();
    sites.seen[site] |= result instanceof Value ? PLAIN | VALUE : PLAIN;
    return result instanceof Error ? sites.locate(site, result) : result;
  } catch (thrown) {
    if (thrown === TURNED_LIVE) return liveCall(sites, site, callee, args);
    throw thrown;
  }
}
