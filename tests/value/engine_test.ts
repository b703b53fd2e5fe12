import assert from "node:assert/strict";
import { batch, computed, fn, NoValue, onError, scope, Value } from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { heard } from "../support/heard.ts";

const plus = fn((a: number, b: number) => a + b);

Deno.test("a set is kept, an event is not, and both notify even when equal", () => {
  const v = new Value<number | null>(1);
  const seen = heard(v);
  v.value = 1;
  v.setInstantaneousValue(null);
  assert.deepEqual([seen, v.value], [[1, null], 1]);
});

Deno.test("a diamond delivers only its final result", () => {
  const a = new Value(1);
  const seen = heard(plus(a.map((x) => 2 * x), a.map((x) => 3 * x)));
  a.value = 10;
  assert.deepEqual(seen, [50]);
});

Deno.test("chains 100,000 deep work, of every kind of node", () => {
  const links: ((v: Value<number>) => Value<number>)[] = [
    (v) => v.map((x) => x + 1),
    (v) => plus(v, 1),
    (v) => computed((get) => get(v) + 1),
  ];
  for (const link of links) {
    const source = new Value(0);
    let end = source;
    for (let i = 0; i < 100_000; i++) end = link(end);
    // Reached early, so it must wait for the whole chain.
    const shortcut = heard(plus(source, end));
    source.value = 1;
    assert.deepEqual(shortcut, [100_002]);
  }
});

Deno.test("100,000 formulas that all discover their inputs in one change settle", () => {
  const on = new Value(false);
  const chain: Value<number>[] = [];
  for (let i = 0; i < 100_000; i++) {
    chain.push(computed((get) => get(on) && i < 99_999 ? get(chain[i + 1]) + 1 : 0));
  }
  on.value = true;
  assert.equal(chain[0].value, 99_999);
});

Deno.test("two formulas may swap which one depends on the other", () => {
  using faults = collectFaults();
  const flip = new Value(false);
  const pair: Value<number>[] = [];
  pair.push(computed((get) => get(flip) ? get(pair[1]) + 1 : 10));
  pair.push(computed((get) => get(flip) ? 20 : get(pair[0]) + 1));
  flip.value = true;
  assert.deepEqual(pair.map((v) => v.value), [21, 20]);
  flip.value = false;
  assert.deepEqual([pair.map((v) => v.value), faults.length], [[10, 11], 0]);
});

Deno.test("a formula that reads its own result is reported, and recovers", () => {
  using faults = collectFaults();
  const mode = new Value(1);
  const a: Value<number> = computed((get) => get(mode) === 0 ? get(b) : get(mode));
  const b = a.map((x) => x + 1);
  mode.value = 0;
  assert.match(faults.join(), /cycle.*engine_test\.ts:\d+/);
  mode.value = 5;
  assert.equal(b.value, 6);
});

Deno.test("a batch is one change, and its writer reads back what it wrote", () => {
  const [a, b] = [new Value(1), new Value(2)];
  const seen = heard(plus(a, b));
  const result = batch(() => {
    a.value = 10;
    batch(() => b.value = a.value as number * 2);
    return "done";
  });
  assert.deepEqual([seen, result], [[30], "done"]);
});

Deno.test("events in a batch are neither merged nor reordered", () => {
  const [e, f] = [new Value<string>(), new Value<string>()];
  const seen: unknown[] = [];
  for (const event of [f, e]) event.onValueChanged((x) => seen.push(x));
  batch(() => {
    for (const [event, x] of [[e, "a"], [e, "b"], [f, "c"], [e, "d"]] as const) {
      event.setInstantaneousValue(x);
    }
  });
  assert.deepEqual(seen, ["a", "b", "c", "d"]);
});

Deno.test("a batch that throws still applies its writes", () => {
  const a = new Value(1);
  const seen = heard(a);
  assert.throws(() =>
    batch(() => {
      a.value = 2;
      throw new Error("boom");
    }), /boom/);
  assert.deepEqual(seen, [2]);
});

Deno.test("a listener's write is the next change, so other listeners see a consistent graph", () => {
  const a = new Value(0);
  const double = a.map((x) => x * 2);
  const seen: unknown[] = [];
  a.onValueChanged((x) => x === 1 && (a.value = 2));
  a.onValueChanged((x) => seen.push([x, a.value, double.value]));
  a.value = 1;
  assert.deepEqual(seen, [[1, 1, 2], [2, 2, 4]]);
});

Deno.test("a listener that counts loses nothing in a burst of 200,000 events", () => {
  using faults = collectFaults();
  const [pulse, count] = [new Value<null>(), new Value(0)];
  pulse.onValueChanged(() => count.value = count.value as number + 1);
  batch(() => {
    for (let i = 0; i < 200_000; i++) pulse.setInstantaneousValue(null);
  });
  assert.deepEqual([count.value, faults.length], [200_000, 0]);
});

Deno.test("a listener added during a change does not hear it, and one removed is not called", () => {
  const a = new Value(0);
  const b = a.map((x) => x);
  const seen: string[] = [];
  const stopFirst = a.onValueChanged(() => {
    stopFirst();
    stopSecond();
    b.onValueChanged((x) => seen.push(`added ${String(x)}`));
  });
  const stopSecond = a.onValueChanged(() => seen.push("removed"));
  a.onValueChanged((x) => seen.push(`kept ${String(x)}`));
  a.value = 1;
  a.value = 2;
  assert.deepEqual(seen, ["kept 1", "kept 2", "added 2"]);
});

Deno.test("a cycle that settles is left alone, and one that never does is named", () => {
  using faults = collectFaults();
  const n = new Value(0);
  n.onValueChanged((x) => x !== 5000 && (n.value = x as number + 1));
  n.value = 1;
  assert.deepEqual([n.value, faults.length], [5000, 0]);
  n.value = 5001;
  assert.equal(faults.length, 1);
  assert.match(faults[0], /cycle.*never settles.*engine_test\.ts:\d+/);
  n.value = 4999;
  assert.equal(n.value, 5000);
});

Deno.test("a cycle that doubles on each lap is stopped too", () => {
  using faults = collectFaults();
  const e = new Value<number>();
  e.onValueChanged(() => [1, 2].forEach((x) => e.setInstantaneousValue(x)));
  e.setInstantaneousValue(0);
  assert.equal(faults.length, 1);
  assert.match(faults[0], /never settles/);
});

Deno.test("a function that throws keeps its content, and the rest carries on", () => {
  using faults = collectFaults();
  const text = new Value("1");
  const parsed = text.map(JSON.parse);
  const [seen, others] = [heard(parsed), heard(text.map((t) => t.length))];
  text.value = "{{";
  assert.deepEqual([parsed.value, seen, others], [1, [], [2]]);
  assert.match(faults[0], /JSON.*engine_test\.ts:\d+/);
  assert.equal(text.map(JSON.parse).value, NoValue);
});

Deno.test("a listener that throws or rejects is reported, and the next still runs", async () => {
  const errors: Error[] = [];
  const restore = onError((error) => errors.push(error));
  const a = new Value(0);
  const boom = new Error("boom");
  a.onValueChanged(() => {
    throw boom;
  });
  a.onValueChanged(() => Promise.reject(new Error("later")));
  const seen = heard(a);
  a.value = 1;
  await Promise.resolve();
  restore();
  assert.deepEqual([seen, errors[0].cause], [[1], boom]);
  assert.match(errors[1].message, /later.*listener.*engine_test\.ts:\d+/);
});

Deno.test("coercing a Value throws, and shows the right spelling", () => {
  const a = new Value(1) as unknown as number;
  for (const coerce of [() => a + 1, () => `${a}`, () => a < 2]) {
    assert.throws(coerce, { name: "TypeError", message: /a\.add\(1\)/ });
  }
  assert.throws(() => JSON.stringify({ a }), /a\.value/);
  assert.equal(Deno.inspect(a), "Value(1)");
});

Deno.test("a disposed Value stops following, and keeps its content", () => {
  const a = new Value(1);
  let runs = 0;
  let b: Value<number>;
  {
    using derived = b = a.map((x) => (runs++, x));
    derived.onValueChanged(() => assert.fail("a disposed Value notified"));
  }
  a.value = 2;
  assert.deepEqual([b.value, runs], [1, 1]);
});

Deno.test("a Value disposed in the middle of a change does not run", () => {
  const a = new Value(1);
  a.map((x) => x > 1 && later.dispose());
  const later = computed((get) => get(a));
  const seen = heard(later);
  a.value = 2;
  assert.deepEqual([later.value, seen], [1, []]);
});

Deno.test("a Value made in the middle of a change starts from settled inputs", () => {
  const a = new Value(1);
  const made: Value<number>[] = [];
  a.map((x) => x > 1 && made.push(far.map((y) => y)));
  const far = a.map((x) => x * 2).map((x) => x * 2);
  a.value = 2;
  assert.equal(made[0].value, 8);
});

Deno.test("a scope releases what it made, inner scopes too, and nothing else", () => {
  const a = new Value(1);
  const seen: string[] = [];
  const outer = scope(() => {
    a.onValueChanged(() => seen.push("listener"));
    scope(() => a.map(() => seen.push("inner")));
    return 7;
  });
  a.onValueChanged(() => seen.push("outside"));
  outer.dispose();
  seen.length = 0;
  a.value = 2;
  assert.deepEqual([seen, outer.result], [["outside"], 7]);
});

Deno.test("a scope that throws leaves nothing behind", () => {
  const a = new Value(1);
  let calls = 0;
  assert.throws(() =>
    scope(() => {
      a.onValueChanged(() => calls++);
      throw new Error("boom");
    }), /boom/);
  a.value = 2;
  assert.equal(calls, 0);
});

Deno.test("a scope does not take what a listener makes while it is open", () => {
  const [trigger, a] = [new Value(0), new Value(1)];
  const made: Value<number>[] = [];
  trigger.onValueChanged(() => made.push(a.map((x) => x)));
  scope(() => trigger.value = 1).dispose();
  a.value = 2;
  assert.equal(made[0].value, 2);
});
