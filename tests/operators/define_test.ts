import assert from "node:assert/strict";
import * as yarp from "../../mod.ts";
import {
  add,
  batch,
  call,
  instantaneousAdd,
  instantaneousIs,
  instantaneousLen,
  instantaneousNot,
  len,
  NoValue,
  round,
  stateful,
  type StatefulNode,
  sum,
  Value,
} from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { changesOf, fire, heardFrom, play, property } from "./observe.ts";

const NAMES =
  `add sub mul matmul truediv floordiv mod divmod pow neg pos abs lshift rshift and or xor
  inv invert lt le eq ne ge gt not truth is isNot index concat contains countOf indexOf getitem slice
  lengthHint getattr call complex int float round bool any all min max sum map sorted str repr
  strFormat oct hex zip len`.split(/\s+/);

Deno.test("every operator has its three forms, each under its own name", () => {
  for (const name of NAMES) {
    const twin = `instantaneous${name[0].toUpperCase()}${name.slice(1)}`;
    const found = [
      Reflect.get(yarp, name),
      Reflect.get(yarp, twin),
      Reflect.get(new Value(), name),
    ];
    assert.deepEqual(found.map((form) => form?.name), [name, twin, name]);
  }
});

Deno.test("the method map still maps the whole content", () => {
  assert.equal(new Value([1, 2]).map((items) => items.length).value, 2);
});

Deno.test("an operator follows each operand, once per change", () => {
  const a = new Value(1);
  const b = new Value(2);
  const heard = heardFrom(add(a.mul(2), a.mul(3)).add(b));
  a.value = 10;
  batch(() => {
    a.value = 0;
    b.value = 7;
  });
  assert.deepEqual(heard, [52, 7]);
});

Deno.test("an operator follows the Values inside an array", () => {
  const a = new Value(1);
  const total = sum([a, 10]);
  a.value = 5;
  assert.equal(total.value, 15);
});

Deno.test("the continuous form keeps its result even over an event", () => {
  const event = new Value<number>();
  const changes = changesOf(event.add(1));
  fire(event, 1);
  assert.deepEqual(changes, [["continuous", 2]]);
});

Deno.test("the instantaneous form fires on changes, but not on a retained value or NoValue", () => {
  const [a, retain] = property(1);
  const result = instantaneousAdd(a, 1);
  const changes = changesOf(result);
  retain(5);
  play(a, NoValue, 2);
  assert.deepEqual([changes, result.value], [[["instantaneous", 3]], NoValue]);
});

Deno.test("changing the other operand does not repeat an event", () => {
  const event = new Value<number>();
  const offset = new Value(1);
  const heard = heardFrom(instantaneousAdd(event, offset));
  fire(event, 1);
  offset.value = 10;
  fire(event, 1);
  assert.deepEqual(heard, [2, 11]);
});

Deno.test("instantaneousIs can announce that a Value went missing", () => {
  const a = new Value(1);
  const heard = heardFrom(instantaneousIs(a, NoValue));
  a.value = NoValue;
  assert.deepEqual(heard, [true]);
});

Deno.test("a refusal is reported with its operands and its line, and the Value keeps its content", () => {
  using faults = collectFaults();
  const a = new Value<unknown>(1);
  const heard = heardFrom(a.add(1));
  play(a, "21.5", 2);
  assert.deepEqual(heard, [3]);
  assert.equal(faults.length, 1);
  assert.match(
    faults[0],
    /^Cannot compute add\("21\.5", 1\): "21\.5" is not a number\..*define_test\.ts:\d+/,
  );
});

Deno.test("a refusal shows hostile text escaped and cut short", () => {
  using faults = collectFaults();
  new Value<unknown>(`\x1b[2J\u202e${"x".repeat(10_000)}`).neg();
  assert.doesNotMatch(faults[0], /[\p{Cc}\u202e]/u);
  assert.ok(faults[0].length < 500);
});

Deno.test("what a called function throws is reported as it is", () => {
  using faults = collectFaults();
  call(() => assert.fail("The pump is dry."));
  assert.match(faults[0], /^The pump is dry\./);
});

Deno.test("a wrong number of operands throws to the caller", () => {
  const loose = (f: unknown) => f as (...operands: unknown[]) => Value;
  assert.throws(() => loose(add)(1), { message: "add takes 2 operands, but was given 1." });
  assert.throws(() => loose(round)(1, 2, 3), /round takes at most 2 operands, but was given 3/);
  assert.throws(() => loose(yarp.min)(), /min takes at least 1 operand, but was given 0/);
  assert.throws(() => add(1, undefined), { message: "Operand 2 of add is undefined." });
  assert.equal(round(1.5, undefined).value, 2);
});

Deno.test("len and truth never build lazy content, in any form", () => {
  let node: StatefulNode<number[]>;
  let builds = 0;
  const grow = (length: number) => node.setLazy(() => (builds++, Array(length).fill(0)), length);
  const items = stateful<number[]>([], (handle) => {
    node = handle;
    grow(0);
  });
  const forms = [
    len(items),
    items.len(),
    instantaneousLen(items),
    items.lengthHint(),
    items.bool(),
    items.truth(),
    instantaneousNot(items),
  ];
  assert.deepEqual(forms.map((form) => form.value), [0, 0, NoValue, 0, false, false, NoValue]);
  const heard = forms.map(heardFrom);
  grow(3);
  assert.deepEqual([heard.flat(), builds], [[3, 3, 3, 3, true, true, false], 0]);
  assert.deepEqual([items.value, len(items).value, builds], [[0, 0, 0], 3, 1]);
});

Deno.test("len takes a retained value quietly", () => {
  const [items, retain] = property([1]);
  const changes = [len(items), instantaneousLen(items)].map(changesOf);
  retain([1, 2]);
  assert.deepEqual(changes, [[["initial", 2]], []]);
});
