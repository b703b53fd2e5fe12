import assert from "node:assert/strict";
import { formula, type FormulaReader, NoValue, subformula, Value } from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { heard } from "../support/heard.ts";

const FAULT = "a fault";

Deno.test("each reader has its own idea of what is missing, and of what is no number", () => {
  const contents = [2, NoValue, null, NaN, "12", [1]];
  const cases: [(reader: FormulaReader, v: Value) => unknown, unknown[]][] = [
    [(r, v) => r.get(v), contents],
    [(r, v) => r.need(v), [2, NoValue, NoValue, NaN, "12", [1]]],
    [(r, v) => r.number(v), [2, NoValue, NoValue, NaN, FAULT, FAULT]],
    [(r, v) => r.reading(v), [2, NoValue, NoValue, NoValue, FAULT, FAULT]],
    [(r, v) => r.plus(v, 1), [3, NoValue, NoValue, NaN, FAULT, FAULT]],
    [(r, v) => r.plus("a", v), [FAULT, NoValue, NoValue, FAULT, "a12", "a1"]],
    [(r, v) => r.compare(v, "<=", 2), [true, NoValue, NoValue, NoValue, FAULT, FAULT]],
    [(r, v) => r.maybe(v) ?? 0, [2, 0, 0, NaN, "12", [1]]],
    [(r, v) => r.maybe(() => r.reading(v)) ?? 0, [2, 0, 0, 0, FAULT, FAULT]],
    [(r, v) => r.contents({ v: [v] }).v[0], contents],
  ];
  for (const [body, wanted] of cases) {
    const results = contents.map((content) => {
      using faults = collectFaults();
      const v = new Value<unknown>(content);
      const { value } = formula((reader) => body(reader, v));
      return faults.length > 0 ? FAULT : value;
    });
    assert.deepEqual(results, wanted, `${body}`);
  }
});

Deno.test("a formula cannot catch its way past a missing operand, and follows it still", () => {
  const level = new Value<number | null>(null);
  const guarded = formula(({ number }) => {
    try {
      return number(level);
    } catch {
      return 0;
    }
  });
  assert.equal(guarded.value, NoValue);
  level.value = 3;
  assert.equal(guarded.value, 3);
});

Deno.test("a formula fires for its events alone, read or not, and a state among them is no event", () => {
  const [armed, press] = [new Value(false), new Value<string>()];
  const seen = heard(formula(({ get }) => get(armed) && get(press), press, armed));
  press.setInstantaneousValue("a");
  armed.value = true;
  press.setInstantaneousValue("b");
  armed.value = false;
  assert.deepEqual(seen, [false, "b"]);
});

Deno.test("what a formula makes lasts until its next run, or its disposal", () => {
  const [n, other] = [new Value(1), new Value(10)];
  let runs = 0;
  const sum = formula(({ number }) => number(n) + number(other.map((x) => (runs++, x))));
  for (const next of [2, 3]) n.value = next;
  runs = 0;
  other.value = 20;
  assert.deepEqual([sum.value, runs], [23, 2]);
  sum.dispose();
  other.value = 30;
  assert.equal(runs, 2);
});

Deno.test("a subformula is a Value outside a formula, and a content inside one", () => {
  const level = new Value(1);
  const twice = () => subformula(({ number }) => number(level) * 2);
  const [outside, inside] = [twice(), formula(() => typeof twice() + twice())];
  level.value = 4;
  assert.deepEqual([outside.value, inside.value], [8, "number8"]);
});

Deno.test("a bad argument of formula throws to the caller", () => {
  assert.throws(() => formula(1 as never), /formula needs a function, but was given 1/);
  assert.throws(() => formula(() => 1, 2 as never), /event of formula needs a Value/);
});
