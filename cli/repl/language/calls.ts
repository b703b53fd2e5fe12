/** Makes a call: now, or as part of a live expression. */

import { batch, Client, scope, Value } from "../../../mod.ts";
import { isLifted } from "../../../src/value/fn.ts";
import { asCallback, checkCallbacks } from "./user_callbacks.ts";
import { end } from "./end_term.ts";
import { currentBuilder, inCallback, inFormula } from "./mode.ts";
import { locate } from "./place.ts";
import {
  adoptMethods,
  type AnyFunction,
  apiNames,
  isBuiltOnce,
  needsContents,
} from "./receivers.ts";
import { flatten, paired, PLAIN, type Sites, spreadsLive, VALUE } from "./sites.ts";
import { bare, isRaw, isSealedMember, type Syntax, type SyntaxOf } from "./syntax.ts";
import { isLive, type Term } from "./term.ts";
import { isLimited, limited } from "./time_limit.ts";

type CallSyntax = SyntaxOf<"CallExpression" | "NewExpression">;

/** What is about to be called. A method has a `key`, and no `f` yet if that or its receiver is live. */
export class Callee {
  constructor(readonly receiver: unknown, readonly f: unknown, readonly key?: unknown) {}

  /** Whether the function is found anew on each change. */
  get isLive(): boolean {
    return isLive(this.f) || (this.f === undefined && (isLive(this.receiver) || isLive(this.key)));
  }
}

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
/**
 * Methods that bind something and give nothing back, such as a Home Assistant device's `sensor`. Each
 * claims a name, which its previous call holds until the old run has gone.
 */
const claimants = new WeakSet<object>();
const TURNED_LIVE = Symbol("The callback gave a Value.");

function invoke(node: CallSyntax, f: unknown, receiver: unknown, args: unknown[]): unknown {
  return node.type === "NewExpression"
    ? Reflect.construct(f as AnyFunction, args)
    : Reflect.apply(f as AnyFunction, receiver, args);
}

function checkCallable(sites: Sites, node: CallSyntax, f: unknown): asserts f is AnyFunction {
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

function callApi(
  sites: Sites,
  node: CallSyntax,
  receiver: unknown,
  f: AnyFunction,
  given: unknown[],
) {
  const name = apiNames.get(f) ?? f.name;
  if (inFormula() && isBuiltOnce(f)) {
    throw new TypeError(
      `${name} cannot be called by a function that runs again on each change: ` +
        "give that function the Value itself, as in f(raw(v)).",
    );
  }
  const builder = currentBuilder();
  const raw = ended(given);
  const runsNow = (f === scope || f === batch) && typeof raw[0] === "function";
  if (builder && !runsNow) checkCallbacks(sites, name, node.arguments);
  const args = runsNow ? [() => limited(raw[0] as AnyFunction)] : raw.map(asCallback);
  if (name === "onValueChanged" && builder && typeof args[0] === "function") {
    args[0] = builder.gate(args[0] as AnyFunction);
  }
  const call = (): unknown => invoke(node, f, receiver, args);
  if (builder?.isRerun && claimants.has(f)) return builder.afterOldRun(call);
  const result = builder && !runsNow
    ? builder.make(
      [f, receiver, ...raw.map((x, i) => sites.identityOf(node.arguments[i], x))],
      sites.placeOf(node),
      call,
    )
    : call();
  if (receiver instanceof Client) {
    const undo = Object.hasOwn(UNDO, name) && receiver[UNDO[name]] as AnyFunction;
    if (undo) builder?.lasts(() => undo.apply(receiver, args));
  }
  if (isBuiltOnce(f)) adoptMethods(result);
  if (isBuiltOnce(f) && receiver !== undefined && result === undefined) claimants.add(f);
  return result;
}

function liveCall(sites: Sites, site: number, callee: Callee, args: unknown[]): Term {
  const node = sites.statement.nodes[site] as CallSyntax;
  const target = bare(node.callee);
  const { receiver, f, key } = callee;
  let called: [Syntax, unknown][] = [[target, f]];
  if (isSealedMember(target)) {
    called = [[target, (f as AnyFunction).bind(receiver)]];
  } else if (node.type === "CallExpression" && target.type === "MemberExpression") {
    called = [[target.object, receiver]];
    if (target.computed) called.push([target.property, key]);
  }
  return sites.term(site, [...called, ...paired(node.arguments, args)]);
}

/** Calls a function, or makes the Term that will call it on contents. */
export function call(sites: Sites, site: number, callee: Callee, args: unknown[]): unknown {
  const node = sites.statement.nodes[site] as CallSyntax;
  const { receiver, f } = callee;
  if (callee.isLive) return liveCall(sites, site, callee, args);
  checkCallable(sites, node, f);
  if (apiNames.has(f) || isLifted(f) || receiver instanceof Value || receiver instanceof Client) {
    sites.seen[site] |= PLAIN;
    return callApi(sites, node, receiver, f, args);
  }
  if (!node.arguments.some(isRaw) && needsContents(f, receiver, args, sites.lookUp)) {
    return liveCall(sites, site, callee, args);
  }
  const plain = ended(args);
  if (TESTS.has(f) && typeof plain[0] === "function" && !inCallback()) {
    const test = plain[0] as AnyFunction;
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
