/** A live expression with JavaScript's operators. The REPL and the scripts that it saves run on this. */

import { computed, track } from "./computed.ts";
import { checkFunction } from "./errors.ts";
import { instantaneousFn } from "./fn.ts";
import {
  attempt,
  type FormulaReader,
  isInsideFormula,
  READER,
  type Untyped,
} from "./formula_reader.ts";
import { NoValue } from "./no_value.ts";
import { isBlank, isEvent, notesOf } from "./node.ts";
import { disposeAll, type Owner, swapOwner } from "./scope.ts";
import { checkValue, nodeOf, type Value } from "./value.ts";

/**
 * Like {@linkcode computed}, with rules for unknown readings: `null` and a missing key are not 0,
 * `NaN` is neither above nor below anything, and text in place of a number is reported. It is what
 * an expression means in the REPL, and what `.save` writes for one.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { formula, NoValue, Value } from "qth-yarp";
 *
 * const sensor = new Value<object>({ temperature: 3 });
 * const frost = formula(({ need, reading }) => reading(need(sensor).temperature) < 5);
 * assert.equal(frost.value, true);
 * sensor.value = { battery: 80 };
 * assert.equal(frost.value, NoValue);
 * ```
 *
 * @param body Runs now and after each change of what it read. The Values that it makes along the
 * way last until its next run.
 * @param events The events among its operands. The formula then fires once for each of their
 * firings, even one that `body` does not go on to read, and at no other time. A state is ignored.
 * @throws {TypeError} If `body` is not a function, or an event is not a Value.
 */
export function formula<T>(
  body: (reader: FormulaReader) => T | Value<T> | NoValue,
  ...events: Value[]
): Value<T> {
  checkFunction(body, "formula");
  for (const event of events) checkValue(event, "Each event of formula");
  const triggers = events.filter((event) => isEvent(nodeOf(event)) || isBlank(nodeOf(event)));
  const fired = triggers.length > 0 ? instantaneousFn((_: unknown) => true)(triggers) : undefined;
  const madeByRun: Owner = [];

  function run(): unknown {
    if (fired !== undefined && track(fired) === NoValue) return NoValue;
    if (madeByRun.length > 0) disposeAll(madeByRun);
    const owner = swapOwner(madeByRun);
    try {
      return attempt(body);
    } finally {
      swapOwner(owner);
    }
  }
  // Kept state tells formulas apart by the text of their functions, and `run` is the same in all.
  run.toString = () => String(body);

  const value = computed(run) as Value<T>;
  const notes = notesOf(nodeOf(value));
  notes.kind = "formula";
  (notes.cleanups ??= []).push(() => {
    disposeAll(madeByRun);
    fired?.dispose();
  });
  return value;
}

/**
 * A live expression inside a function that a formula may call. Called by a formula, it is a part of
 * that one, and gives a content. Called from anywhere else, it gives a {@linkcode formula}.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { formula, subformula, Value } from "qth-yarp";
 *
 * const target = new Value(20);
 * const isWarm = (celsius: number) => subformula(({ reading }) => celsius > reading(target));
 * const warm = formula(() => [18, 21, 24].filter(isWarm));
 * target.value = 22;
 * assert.deepEqual(warm.value, [24]);
 * ```
 *
 * @param body As for `formula`.
 * @param events As for `formula`. A part of another formula has no use for them.
 * @throws {TypeError} If `body` is not a function, or an event is not a Value.
 */
export function subformula(body: (reader: FormulaReader) => unknown, ...events: Value[]): Untyped {
  checkFunction(body, "subformula");
  return isInsideFormula() ? READER.get(body(READER)) : formula(body, ...events);
}
