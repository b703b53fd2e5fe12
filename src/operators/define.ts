/** Derives an operator's three forms from one function of contents. */

import { type Delivery, liveCall } from "../value/fn.ts";
import { isMissing, NoValue } from "../value/no_value.ts";
import { quote } from "../value/printable.ts";
import { stateful } from "../value/stateful.ts";
import { Value } from "../value/value.ts";
import { Refusal, UNKNOWN } from "./contents/refusal.ts";

type Compute = (...contents: never[]) => unknown;
type Form = (...operands: unknown[]) => Value;

/** How an operator treats its operands. */
export interface Traits {
  /** The fewest and the most operands. By default, exactly as many as its function declares. */
  operands?: readonly [fewest: number, most: number];
  /**
   * Which operands make the result `NoValue` without the function being asked: those that are
   * `NoValue` (the default), those that are `NoValue` or null, or none.
   */
  skips?: "NoValue" | "missing" | "nothing";
  /** The result, given only the operand's length. It saves building lazy content. */
  ofLength?: (length: number) => unknown;
}

const SKIPS = {
  NoValue: (content: unknown): boolean => content === NoValue,
  missing: isMissing,
  nothing: (): boolean => false,
};

/** The instantaneous form of each continuous one. */
const twins = new Map<unknown, Form>();

/** What an operator gives when its function throws: `NoValue`, or an error that names the operands. */
function giveUp(name: string, contents: unknown[], thrown: unknown): NoValue {
  if (thrown === UNKNOWN) return NoValue;
  if (!(thrown instanceof Refusal)) throw thrown;
  const shown = contents.slice(0, 4).map((content) => quote(content, 60));
  if (contents.length > 4) shown.push("…");
  throw new Error(`Cannot compute ${name}(${shown.join(", ")}): ${thrown.message}.`);
}

function guard(
  name: string,
  compute: Compute,
  traits: Traits,
): (...contents: unknown[]) => unknown {
  const skips = SKIPS[traits.skips ?? "NoValue"];
  const guarded = (...contents: unknown[]): unknown => {
    try {
      return contents.some(skips) ? NoValue : compute(...contents as never[]);
    } catch (thrown) {
      return giveUp(name, contents, thrown);
    }
  };
  if (traits.operands !== undefined || compute.length !== 2) return guarded;
  // Most operators have two numbers for operands, and an array to hold them costs more than they do.
  return (a, b) => {
    if (typeof a !== "number" || typeof b !== "number") return guarded(a, b);
    try {
      return compute(a as never, b as never);
    } catch (thrown) {
      return giveUp(name, [a, b], thrown);
    }
  };
}

function checkOperands(name: string, operands: unknown[], fewest: number, most: number): void {
  while (operands.length > fewest && operands.at(-1) === undefined) operands.pop();
  const count = operands.length;
  if (count < fewest || count > most) {
    const bound = fewest === most ? "" : count < fewest ? "at least " : "at most ";
    const limit = count < fewest ? fewest : most;
    const wanted = `${bound}${limit} operand${limit === 1 ? "" : "s"}`;
    throw new TypeError(`${name} takes ${wanted}, but was given ${count}.`);
  }
  const hole = operands.slice(0, fewest).indexOf(undefined);
  if (hole >= 0) throw new TypeError(`Operand ${hole + 1} of ${name} is undefined.`);
}

/**
 * Defines an operator: returns its continuous form, and makes it a method of every Value. `Signature`
 * is taken from the declaration that receives the result.
 */
export function operator<Signature>(
  name: string,
  compute: Compute,
  traits: Traits = {},
): Signature {
  const [fewest, most] = traits.operands ?? [compute.length, compute.length];
  const { ofLength } = traits;
  const apply = guard(name, compute, traits);

  const form = (delivery: Delivery): Form => (...operands) => {
    checkOperands(name, operands, fewest, most);
    const [source] = operands;
    if (!ofLength || operands.length > 1 || !(source instanceof Value)) {
      return liveCall(apply, operands, delivery, name);
    }
    return stateful([source], (node) => {
      if (delivery !== "continuous" && node.changeOf(source) === "initial") return;
      const length = node.lazyLengthOf(source);
      const result = length === undefined ? apply(node.read(source)) : ofLength(length);
      if (delivery === "continuous") node.set(result);
      else if (result !== NoValue) node.fire(result);
    }, { name, event: delivery !== "continuous" });
  };

  const continuous = Object.defineProperty(form("continuous"), "name", { value: name });
  twins.set(continuous, form("event-or-silent"));
  // A Value's own `map` maps its content, and the builtin must not replace it.
  if (!Object.hasOwn(Value.prototype, name)) {
    const { [name]: method } = {
      [name](this: Value, ...others: unknown[]): Value {
        return continuous(this, ...others);
      },
    };
    Object.defineProperty(Value.prototype, name, {
      value: method,
      writable: true,
      configurable: true,
    });
  }
  return continuous as Signature;
}

/** The form of an operator that fires its result as an event. */
export function instantaneous<Signature>(continuous: Signature): Signature {
  const { name } = continuous as Form;
  const value = `instantaneous${name[0].toUpperCase()}${name.slice(1)}`;
  return Object.defineProperty(twins.get(continuous), "name", { value }) as Signature;
}
