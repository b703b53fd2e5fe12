/** How a formula reads its operands, and which of them count as unknown. */

import { track } from "./computed.ts";
import { NoValue } from "./no_value.ts";
import { quote } from "./printable.ts";
import { hasValues, isPlainObject } from "./shape.ts";
import { Value } from "./value.ts";

// A local constant, as in engine.ts.
const MISSING: NoValue = NoValue;

/**
 * The type of whatever was given no type in the REPL. The checker lets it be used in every way, so
 * replace it with the real type where you know that.
 */
// deno-lint-ignore no-explicit-any -- JavaScript without types has no narrower one.
export type Untyped = any;

/**
 * What a {@linkcode formula} reads its operands with. An operand is a Value or a constant. Each
 * function but `maybe` ends the formula, as `NoValue`, at an operand that is `NoValue`.
 */
export interface FormulaReader {
  /** The operand's content. */
  get(operand: unknown): Untyped;
  /** Like `get`, but `null` and `undefined` are missing too. */
  need(operand: unknown): Untyped;
  /** Like `need`, for arithmetic. Text, an array or a plain object is a fault. */
  number(operand: unknown): number;
  /** Like `number`, for ordering. `NaN` is missing too. */
  reading(operand: unknown): number;
  /** `a + b`, of two numbers or two texts. One of each is a fault. */
  plus(a: unknown, b: unknown): Untyped;
  /** Orders two numbers, by the rules of `reading`, or two texts. One of each is a fault. */
  compare(a: unknown, operator: "<" | "<=" | ">" | ">=", b: unknown): boolean;
  /** The content of a Value, or the result of a function that reads; `undefined` if it is missing. */
  maybe(operand: unknown): Untyped;
  /** A copy of an array or plain object, with contents in place of the Values in it. */
  contents(operand: unknown): Untyped;
}

/** Thrown to leave a formula at a missing operand. One instance, since a stack would be wasted. */
const STOP = new Error("The formula stops here because an operand is missing.");

const [OUTSIDE, GOING, STOPPED] = [0, 1, 2];

/** How the innermost {@linkcode attempt} stands. Once it has stopped, no `catch` can undo that. */
const state = { attempt: OUTSIDE };

function stop(): never {
  if (state.attempt === OUTSIDE) {
    throw new Error("A reader works only while its formula is running.");
  }
  state.attempt = STOPPED;
  throw STOP;
}

function get(operand: unknown): unknown {
  const content = operand instanceof Value ? track(operand) : operand;
  return content === MISSING ? stop() : content;
}

function need(operand: unknown): unknown {
  return get(operand) ?? stop();
}

/** Booleans, bigints, dates and the like pass, for JavaScript's operators to convert. */
function checkNumeric(content: unknown): number {
  if (content === null || content === undefined) stop();
  if (typeof content === "string" || Array.isArray(content) || isPlainObject(content)) {
    throw new TypeError(`${quote(content, 60)} is not a number`);
  }
  return content as number;
}

function number(operand: unknown): number {
  const content = get(operand);
  return typeof content === "number" ? content : checkNumeric(content);
}

function reading(operand: unknown): number {
  const content = number(operand);
  return Number.isNaN(content) ? stop() : content;
}

function isNumeric(content: unknown): boolean {
  return typeof content === "number" || typeof content === "boolean" || typeof content === "bigint";
}

function plus(a: unknown, b: unknown): unknown {
  const left = need(a) as number;
  const right = need(b) as number;
  if (typeof left === "number" && typeof right === "number") return left + right;
  return isNumeric(left) || isNumeric(right) ? number(left) + number(right) : left + right;
}

function compare(a: unknown, operator: string, b: unknown): boolean {
  const left = need(a) as number;
  const right = need(b) as number;
  if (isNumeric(left) || isNumeric(right)) {
    reading(left);
    reading(right);
  }
  switch (operator) {
    case "<":
      return left < right;
    case "<=":
      return left <= right;
    case ">":
      return left > right;
    case ">=":
      return left >= right;
    default:
      throw new TypeError(`compare needs <, <=, > or >=, but was given ${quote(operator)}.`);
  }
}

function maybe(operand: unknown): unknown {
  const content = typeof operand === "function"
    ? attempt(operand as () => unknown)
    : operand instanceof Value
    ? track(operand)
    : operand;
  return content === MISSING ? undefined : content;
}

function contents(operand: unknown): unknown {
  if (operand instanceof Value || !hasValues(operand)) return get(operand);
  if (Array.isArray(operand)) return operand.map(contents);
  const members = Object.entries(operand as object);
  return Object.fromEntries(members.map(([key, member]) => [key, contents(member)]));
}

/** The one reader. It works only while a formula is running. */
export const READER: FormulaReader = { get, need, number, reading, plus, compare, maybe, contents };

/** Whether the running code was called by a formula's body. */
export function isInsideFormula(): boolean {
  return state.attempt !== OUTSIDE;
}

/** Runs `body`, and gives the content of its result, or `NoValue` if it met a missing operand. */
export function attempt(body: (reader: FormulaReader) => unknown): unknown {
  const outer = state.attempt;
  state.attempt = GOING;
  try {
    const content = get(body(READER));
    return state.attempt === STOPPED ? MISSING : content;
  } catch (thrown) {
    if (state.attempt === STOPPED) return MISSING;
    throw thrown;
  } finally {
    state.attempt = outer;
  }
}
