/**
 * Replays a table written by cpython_table.py. To try a larger one than the committed one:
 *
 *     python3 tests/operators/cpython_table.py 500000 2 > table.jsonl
 *     deno run -A tests/operators/cpython_table.ts table.jsonl
 */

import { isDeepStrictEqual } from "node:util";
import * as yarp from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";

/** An operator's name, its operands, and `[result]`, "error", "unknown" or "fails". */
export type Case = [name: string, operands: unknown[], outcome: unknown];
/** Applies an operator in one of its forms, and returns what came out. */
export type Form = (name: string, first: unknown, rest: unknown[]) => unknown;

type Operators = Record<string, (...operands: unknown[]) => yarp.Value>;
const functions = yarp as unknown as Operators;

/** The three ways to apply an operator. */
export const FORMS: Record<string, Form> = {
  continuous: (name, first, rest) => functions[name](new yarp.Value(first), ...rest).value,
  method: (name, first, rest) =>
    (new yarp.Value(first) as unknown as Operators)[name](...rest).value,
  instantaneous(name, first, rest) {
    const event = new yarp.Value();
    const twin = functions[`instantaneous${name[0].toUpperCase()}${name.slice(1)}`];
    const fired = yarp.makePersistent(twin(event, ...rest));
    event.setInstantaneousValue(first);
    return fired.value;
  },
};

/** Reads a table. JSON has no infinity or NaN, so those are written as `{ "number": "NaN" }`. */
export function readCases(path: string | URL): Case[] {
  return Deno.readTextFileSync(path).trimEnd().split("\n")
    .map((line) =>
      JSON.parse(line, (_, x) => typeof x?.number === "string" ? Number(x.number) : x)
    );
}

/** A line for each case in which `form` does not give the outcome in the table. */
export function disagreements(cases: Case[], form: Form): string[] {
  using faults = collectFaults();
  return cases.flatMap(([name, operands, expected]) => {
    const result = form(name, operands[0], operands.slice(1));
    const fault = faults.pop();
    // A fault that is not worded as an operator's refusal is a crash, and matches nothing.
    const failure = fault?.startsWith(`Cannot compute ${name}(`) ? "error" : fault ?? "unknown";
    const actual = result === yarp.NoValue ? failure : [result];
    const allowed = expected === "fails" ? ["error", "unknown"] : [expected];
    if (allowed.some((outcome) => isDeepStrictEqual(actual, outcome))) return [];
    return [
      Deno.inspect([name, operands, { expected, actual }], {
        breakLength: Infinity,
        compact: true,
        depth: 9,
      }),
    ];
  });
}

if (import.meta.main) {
  const cases = readCases(Deno.args[0]);
  const lines = disagreements(cases, FORMS.continuous);
  console.log([...lines, `${lines.length} of ${cases.length} cases differ.`].join("\n"));
  Deno.exitCode = lines.length > 0 ? 1 : 0;
}
