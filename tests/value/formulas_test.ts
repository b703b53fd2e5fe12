import assert from "node:assert/strict";
import {
  batch,
  computed,
  ensureValue,
  fn,
  instantaneousFn,
  makeInstantaneous,
  makePersistent,
  NoValue,
  Value,
  valueDict,
  valueList,
  valueTuple,
} from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { heard } from "../support/heard.ts";

Deno.test("fn is handed NoValue, and is continuous over an event", () => {
  const [event, level] = [new Value<number>(), new Value(1)];
  const pair = fn((a: number | NoValue, b: number) => [a, b])(event, level);
  assert.deepEqual(pair.value, [NoValue, 1]);
  event.setInstantaneousValue(5);
  assert.deepEqual(pair.value, [5, 1]);
  level.value = 2;
  assert.deepEqual(pair.value, [NoValue, 2]);
});

Deno.test("fn unwraps Values inside arrays and objects, and passes constants as they are", () => {
  const level = new Value(1);
  const cyclic: unknown[] = [];
  cyclic.push(cyclic);
  const both = fn((x: { levels: number[] }, y: unknown) => [x, y === cyclic])(
    { levels: [level] },
    cyclic,
  );
  level.value = 2;
  assert.deepEqual(both.value, [{ levels: [2] }, true]);
});

Deno.test("instantaneousFn runs only on a change, and keeps nothing", () => {
  const level = new Value(1);
  let runs = 0;
  const doubled = instantaneousFn((x: number) => (runs++, x * 2))(level);
  const seen = heard(doubled);
  assert.equal(runs, 0);
  level.value = 4;
  assert.deepEqual([seen, doubled.value], [[8], NoValue]);
});

Deno.test("map and computed skip NoValue but run on null", () => {
  const a = new Value<number | null>();
  const results = [a.map((x) => `${x}`), computed((get) => `${get(a)}`)];
  assert.deepEqual(results.map((v) => v.value), [NoValue, NoValue]);
  a.value = null;
  assert.deepEqual(results.map((v) => v.value), ["null", "null"]);
  a.value = NoValue;
  assert.deepEqual(results.map((v) => v.value), [NoValue, NoValue]);
});

Deno.test("a computed that reads an event fires only when the event does", () => {
  const [press, level] = [new Value<number>(), new Value(10)];
  for (
    const sum of [
      computed((get) => get(press) + get(level)),
      computed((get) => get(level) + get(press)),
    ]
  ) {
    const seen = heard(sum);
    level.value = 20;
    press.setInstantaneousValue(1);
    level.value = 30;
    batch(() => {
      press.setInstantaneousValue(2);
      level.value = 40;
    });
    assert.deepEqual([seen, sum.value], [[21, 42], NoValue]);
  }
});

Deno.test("a computed cannot catch its way past a missing input", () => {
  const missing = new Value<number>();
  const guarded = computed((get) => {
    try {
      return get(missing);
    } catch {
      return 0;
    }
  });
  assert.equal(guarded.value, NoValue);
});

Deno.test("an event on a Value with content leaves a computed following what its content needs", () => {
  const [side, left, right] = [new Value("left"), new Value(1), new Value(2)];
  const picked = computed((get) => get(side) === "left" ? get(left) : get(right));
  const seen = heard(picked);
  side.setInstantaneousValue("right");
  assert.equal(picked.value, 1);
  left.value = 3;
  assert.deepEqual(seen, [2, 3]);
});

Deno.test("get refuses what is not a Value, and use after its formula has ended", () => {
  using faults = collectFaults();
  computed((get) => get(5 as never));
  assert.match(faults[0], /get needs a Value, but was given 5/);
  const late = computed((get) => () => get(new Value(1))).value as () => number;
  assert.throws(late, /only while its computed formula is running/);
});

Deno.test("an aggregate shows an event's payload once, and never mutates what it delivered", () => {
  const [event, level] = [new Value<string>(), new Value(1)];
  const list = valueTuple([event, level]);
  const seen = heard(list);
  event.setInstantaneousValue("press");
  assert.deepEqual(list.value, [NoValue, 1]);
  level.value = 2;
  assert.deepEqual(seen, [["press", 1], [NoValue, 2]]);
});

Deno.test("an aggregate whose members fire and change at once notifies once, and keeps the change", () => {
  const event = new Value<number>();
  const both = valueDict({ event, last: makePersistent(event, 0) });
  const followers = [both.map(({ last }) => last), computed((get) => get(both).last)];
  const seen = heard(both);
  event.setInstantaneousValue(5);
  assert.deepEqual([seen, both.value], [[{ event: 5, last: 5 }], { event: NoValue, last: 5 }]);
  assert.deepEqual(followers.map((v) => v.value), [5, 5]);
});

Deno.test("a key named __proto__ is only data", () => {
  const built = valueDict({ ["__proto__"]: new Value({ polluted: true }) }).value;
  assert.equal(JSON.stringify(built), '{"__proto__":{"polluted":true}}');
});

Deno.test("ensureValue keeps a Value, and takes a class instance for a constant", () => {
  const [v, date] = [new Value(1), new Date(0)];
  assert.equal(ensureValue(v), v);
  assert.equal(ensureValue(date).value, date);
});

Deno.test("a bad argument throws to the caller, and names it", () => {
  assert.throws(() => valueList(5 as never), /valueList needs an array, but was given 5/);
  assert.throws(() => valueDict([]), /valueDict needs a plain object/);
  assert.throws(() => fn("x" as never), /fn needs a function, but was given "x"/);
  assert.throws(() => makeInstantaneous(1 as never), /makeInstantaneous needs a Value/);
});
