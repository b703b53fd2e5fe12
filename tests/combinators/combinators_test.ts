import assert from "node:assert/strict";
import {
  batch,
  fallingEdge,
  filter,
  hysteresis,
  mean,
  merge,
  noRepeat,
  NoValue,
  replaceNoValue,
  risingEdge,
  sample,
  scan,
  Value,
  window,
} from "../../mod.ts";
import { nodeOf } from "../../src/value/value.ts";
import { collectFaults } from "../support/faults.ts";
import { changesOf, fire, heardFrom, play, property } from "../operators/observe.ts";

Deno.test("replaceNoValue follows its replacement only while the source is NoValue", () => {
  const source = new Value<number | null>();
  const replacement = new Value(5);
  const result = replaceNoValue(source, replacement);
  const heard = heardFrom(result);
  replacement.value = 6;
  play(source, 0, null, NoValue);
  assert.deepEqual(heard, [6, 0, null, 6]);
  assert.equal(replaceNoValue(source).value, null);
});

Deno.test("noRepeat drops repeats of the last content, and keeps the kind", () => {
  const [source, retain] = property<unknown>(1);
  const changes = changesOf(noRepeat(source));
  retain(2);
  play(source, 2, 1, 1, NoValue, NoValue);
  fire(source, "a", "a", "b");
  assert.deepEqual(changes, [["initial", 2], ["continuous", 1], ["continuous", NoValue], [
    "instantaneous",
    "a",
  ], ["instantaneous", "b"]]);
});

Deno.test("noRepeat does not take a new content for a repeat of an event", () => {
  const source = new Value(1);
  const result = noRepeat(source);
  fire(source, 2);
  source.value = 2;
  assert.equal(result.value, 2);
});

Deno.test("noRepeat tells every different content apart, and no equal one", () => {
  const contents = (): unknown[] => [
    0,
    false,
    "",
    null,
    NaN,
    1,
    true,
    [],
    {},
    [1],
    { 0: 1 },
    { a: undefined },
    { b: undefined },
    new Date(1),
    new Date(2),
    new Map(),
    new Set(),
    new Set([1]),
    new Set([[1], [1]]),
    new Set([[1], [2]]),
    new Map([[1, 1]]),
    new Map([[1, { a: 2 }]]),
    new Map([[{ a: 1 }, 1]]),
    new Uint8Array([1]),
    new Uint8Array([2]),
    Temporal.PlainTime.from("10:00"),
    Temporal.PlainTime.from("10:01"),
    Temporal.Duration.from("PT1S"),
    Temporal.ZonedDateTime.from("2030-01-01[UTC]"),
    Temporal.ZonedDateTime.from("2030-01-01[Europe/London]"),
  ];
  const passes = (first: unknown, second: unknown): boolean => {
    const source = new Value(first);
    const heard = heardFrom(noRepeat(source));
    source.value = second;
    return heard.length > 0;
  };
  for (const [i, first] of contents().entries()) {
    for (const [j, second] of contents().entries()) {
      assert.equal(passes(first, second), i !== j, `${i}, ${j}`);
    }
  }
  assert.equal(passes({ a: 1, b: new Set([1, 2]) }, { b: new Set([2, 1]), a: 1 }), false);
  assert.equal(passes(new URL("file:///a"), new URL("file:///b")), true);
});

Deno.test("filter drops NoValue by default, falsy contents with null, and else asks its rule", () => {
  const source = new Value<unknown>();
  const heard = [filter(source), filter(source, null), filter(source, (x) => x !== 0)].map(
    heardFrom,
  );
  play(source, 0, NoValue, null, [], 1);
  assert.deepEqual(heard, [[0, null, [], 1], [1], [null, [], 1]]);
});

Deno.test("filter keeps the kind, and filters the initial content", () => {
  const source = new Value(-1);
  const positive = filter(source, (x) => x > 0);
  assert.equal(positive.value, NoValue);
  const changes = changesOf(positive);
  play(source, 1, -2);
  fire(source, -3, 2);
  assert.deepEqual([changes, positive.value], [[["continuous", 1], ["instantaneous", 2]], 1]);
});

Deno.test("filter forgets a placeholder when it rejects the retained value", () => {
  const [source, retain] = property(19);
  const plausible = filter(source, (x) => x < 60);
  retain(85);
  assert.equal(plausible.value, NoValue);
});

Deno.test("a rule that answers with a Value or a promise is reported, not taken for true", () => {
  using faults = collectFaults();
  assert.equal(filter(new Value(1), () => new Value(false)).value, NoValue);
  assert.equal(filter(new Value(1), () => Promise.resolve(false)).value, NoValue);
  assert.deepEqual(faults.map((fault) => fault.includes("must answer true or false")), [
    true,
    true,
  ]);
});

Deno.test("a window holds the last n contents, and never alters one that it delivered", () => {
  const source = new Value<number | null>(0);
  const heard = heardFrom(window(source, 3));
  play(source, 1, NoValue, null, 3, 4, 5, 6, 7, 8);
  assert.deepEqual(heard, [[0, 1], [0, 1, null], [1, null, 3], [null, 3, 4], [3, 4, 5], [4, 5, 6], [
    5,
    6,
    7,
  ], [6, 7, 8]]);
});

Deno.test("a window over an event starts empty and is continuous", () => {
  const event = new Value<string>();
  const recent = window(event, 2);
  assert.deepEqual(recent.value, []);
  fire(event, "a", "b", "c");
  assert.deepEqual(recent.value, ["b", "c"]);
});

Deno.test("shrinking a window truncates it at once, and growing it restores nothing", () => {
  const source = new Value(1);
  const n = new Value(3);
  const recent = window(source, n);
  play(source, 2, 3);
  const heard = heardFrom(recent);
  play(n, 1, 3);
  source.value = 4;
  assert.deepEqual(heard, [[3], [3, 4]]);
});

Deno.test("a window starts from the retained value, and keeps the events that came before it", () => {
  const [source, retain] = property(19);
  const event = new Value<number>();
  const changes = changesOf(window(source, 3));
  const mixed = window(merge(source, event), 3);
  fire(event, 1);
  retain(25);
  assert.deepEqual([changes, mixed.value], [[["initial", [25]]], [1, 25]]);
});

Deno.test("a window whose size has not arrived is NoValue, and misses nothing", () => {
  const event = new Value<number>();
  const [n, retain] = property<number | null>(null);
  const recent = window(event, n);
  fire(event, 1, 2, 3);
  assert.equal(recent.value, NoValue);
  retain(2);
  assert.deepEqual(recent.value, [2, 3]);
});

Deno.test("a bad later size is reported once, and the window goes on with the last good one", () => {
  using faults = collectFaults();
  const source = new Value(1);
  const n = new Value(2);
  const recent = window(source, n);
  batch(() => {
    n.value = 0;
    source.value = 2;
  });
  assert.deepEqual(recent.value, [1, 2]);
  source.value = 3;
  assert.deepEqual([recent.value, faults.length], [[2, 3], 1]);
  assert.match(faults[0], /size of a window .* but is 0/);
});

Deno.test("merge loses no simultaneous event, and keeps their order", () => {
  const [a, b] = [new Value<number>(), new Value<number>()];
  const heard = heardFrom(merge(a, b, a.map((x) => x * 10)));
  batch(() => {
    fire(b, 2);
    fire(a, 1, 3);
  });
  assert.deepEqual(heard, [1, 2, 10, 3, 30]);
});

Deno.test("merge keeps each change's kind", () => {
  const [a, b] = [new Value(1), new Value(2)];
  const merged = merge(a, b);
  assert.equal(merged.value, 2);
  const changes = changesOf(merged);
  a.value = 3;
  fire(b, 4);
  assert.deepEqual([changes, merged.value], [[["continuous", 3], ["instantaneous", 4]], 3]);
});

Deno.test("merge starts from the last known retained value, in whichever order they come", () => {
  const [[a, retainA], [b, retainB], [c]] = [0, 1, 2].map(() => property<number | null>(null));
  const changes = changesOf(merge(a, b, c));
  retainB(2);
  retainA(1);
  assert.deepEqual(changes, [["initial", 2], ["initial", 2]]);
});

Deno.test("a retained value does not override a change that merge has passed on", () => {
  const a = new Value(1);
  const [b, retain] = property(2);
  const merged = merge(a, b);
  const total = merge(a.add(b));
  a.value = 3;
  retain(4);
  assert.deepEqual([merged.value, total.value], [3, 7]);
});

Deno.test("scan counts every event, a null payload too", () => {
  const bell = new Value<null>();
  const rings = scan(bell, (count) => count + 1, 0);
  assert.equal(rings.value, 0);
  batch(() => fire(bell, null, null, NoValue));
  assert.equal(rings.value, 2);
});

Deno.test("scan folds in the retained value in place of the placeholder, and skips unknown readings", () => {
  const [celsius, retain] = property<number | null>(5);
  const changes = changesOf(scan(celsius, (least, x) => Math.min(least, x!), Infinity));
  retain(19);
  play(celsius, null, NoValue, 17);
  assert.deepEqual(changes, [["initial", 19], ["continuous", 17]]);
});

Deno.test("a retained value does not make scan forget events", () => {
  const [source, retain] = property<number>();
  const total = scan(source, (sum, x) => sum + x, 0);
  fire(source, 1, 2);
  retain(50);
  assert.equal(total.value, 3);
});

Deno.test("scan carries on from its last result after its function throws", () => {
  using faults = collectFaults();
  const event = new Value<string>();
  const total = scan(event, (sum, text) => sum + JSON.parse(text), 0);
  fire(event, "1", "{", "2");
  assert.deepEqual([total.value, faults.length], [3, 1]);
});

Deno.test("sample fires the current content when triggered, and at no other time", () => {
  const source = new Value<number>();
  const [trigger, retain] = property<unknown>(0);
  const changes = changesOf(sample(source.mul(2), trigger));
  fire(trigger, null);
  source.value = 1;
  retain(1);
  trigger.value = NoValue;
  batch(() => {
    fire(trigger, null);
    source.value = 2;
  });
  trigger.value = 3;
  assert.deepEqual(changes, [["instantaneous", 4], ["instantaneous", 4]]);
});

/** The edges that `readings` make, after a placeholder and a retained value. */
function edgesOf(placeholder: unknown, retained: unknown, ...readings: unknown[]): unknown[] {
  const [level, retain] = property(placeholder);
  const heard = heardFrom(merge(risingEdge(level), fallingEdge(level)));
  retain(retained);
  play(level, ...readings);
  return heard;
}

Deno.test("an edge is a turn, and not a repeat", () => {
  assert.deepEqual(edgesOf(false, false, true, true, 1, false, 0, [], "on"), [true, false, true]);
});

Deno.test("a retained value is not an edge, but the next reading is compared with it", () => {
  assert.deepEqual(edgesOf(false, true, true), []);
  assert.deepEqual(edgesOf(false, true, false), [false]);
  assert.deepEqual(edgesOf(false, null, true), []);
});

Deno.test("a sensor that comes back makes an edge only if it comes back changed", () => {
  assert.deepEqual(edgesOf(true, true, NoValue, true, null, true), []);
  assert.deepEqual(edgesOf(false, false, NoValue, true, null, false), [true, false]);
  assert.deepEqual(edgesOf(NoValue, NoValue, true), []);
});

Deno.test("hysteresis turns at its bounds and is silent between them", () => {
  const reading = new Value(20);
  const high = hysteresis(reading, 19, 21);
  assert.equal(high.value, false);
  const turns: unknown[] = [];
  high.onValueChanged((state) => turns.push([reading.value, state]));
  play(reading, 20.9, 21, 22, 19.1, 20, 19, 18, 20.9);
  assert.deepEqual(turns, [[21, true], [19, false]]);
});

Deno.test("hysteresis is NoValue while anything is unknown, and remembers which way it was", () => {
  const reading = new Value<number | null>(22);
  const low = new Value(19);
  const heard = heardFrom(hysteresis(reading, low, 21));
  play(reading, null, NoValue, 20);
  play(low, NoValue, 19);
  assert.deepEqual(heard, [NoValue, true, NoValue, true]);
});

Deno.test("hysteresis forgets what a placeholder reading or bound made of it", () => {
  const [reading, retainReading] = property(25);
  const [target, retainTarget] = property(10);
  const changes = [
    hysteresis(reading, 19, 21),
    hysteresis(new Value(20), target.sub(1), target.add(1)),
  ].map(changesOf);
  retainReading(20);
  retainTarget(20);
  assert.deepEqual(changes, [[["initial", false]], [["initial", false]]]);
});

Deno.test("moving the bounds re-judges the last reading, even one that was an event", () => {
  const reading = new Value<number>();
  const target = new Value(20);
  const heard = heardFrom(hysteresis(reading, target.sub(1), target.add(1)));
  fire(reading, 20);
  play(target, 15, 25);
  assert.deepEqual(heard, [false, true, false]);
});

Deno.test("crossed bounds and bad readings are reported, and hysteresis goes on working", () => {
  using faults = collectFaults();
  const reading = new Value<unknown>(18);
  const low = new Value(19);
  const heard = heardFrom(hysteresis(reading, low, 21));
  low.value = 30;
  play(reading, "22", 22);
  assert.deepEqual([heard, faults.length], [[true], 2]);
  assert.match(faults[0], /low bound of hysteresis, 30, is above the high bound, 21/);
  assert.match(faults[1], /reading of hysteresis must be a number, but is "22"/);
});

Deno.test("mean leaves unknown readings out, and is NoValue without any", () => {
  const [a, b] = [new Value<number | null>(10), new Value(20)];
  const heard = heardFrom(mean([a, b]));
  play(a, 0, null);
  b.value = NoValue;
  assert.deepEqual(heard, [10, 20, NoValue]);
});

Deno.test("mean reports what is not an array of numbers", () => {
  using faults = collectFaults();
  for (const content of [19, ["19"]]) {
    assert.equal(mean(new Value<unknown>(content)).value, NoValue);
  }
  assert.match(
    faults.join("\n"),
    /needs an array, such as a window.*\n.*needs numbers, but was given "19"/,
  );
});

Deno.test("a bad argument throws to the caller, and leaves nothing attached", () => {
  const v = new Value(1);
  const bad = (x: unknown) => x as never;
  const attempts: [() => unknown, RegExp][] = [
    ...[0, -1, 1.5, NaN, "3", null, undefined, new Value(0)]
      .map((n): [() => unknown, RegExp] => [() => window([v], bad(n)), /size of a window/]),
    [() => hysteresis(v, 21, 19), /21, is above the high bound, 19/],
    [() => hysteresis(v, v, bad("21")), /bound of hysteresis must be a number, but is "21"/],
    [() => hysteresis(v, null, 21), /must be a number, but is null/],
    [() => hysteresis(bad(20), 19, 21), /hysteresis needs a Value/],
    [() => filter(v, bad(true)), /filter needs a function, but was given true/],
    [() => noRepeat(undefined), /noRepeat needs a Value/],
    [() => replaceNoValue(undefined), /replaceNoValue needs a Value/],
    [() => merge(bad([v])), /merge needs a Value/],
    [() => scan(v, bad(0), 0), /scan needs a function/],
    [() => scan(v, (x) => x, v), /scan needs a constant seed/],
    [() => sample(v, bad(5)), /trigger of sample needs a Value/],
    [() => risingEdge(bad(true)), /risingEdge needs a Value/],
    [() => Reflect.apply(mean, null, [v, v]), /write mean\(\[a, b\]\)/],
  ];
  for (const [attempt, message] of attempts) assert.throws(attempt, message);
  assert.equal(nodeOf(v).dependents, undefined);
});

Deno.test("disposing of a combinator releases what it made, and spares what it was given", () => {
  const source = new Value(1);
  const given = source.add(0);
  const made = [
    window([given], given),
    hysteresis(given, given, 9),
    noRepeat({ given }),
    filter([given]),
    sample([given], given),
    mean([given]),
  ];
  for (const value of made) value.dispose();
  assert.equal(nodeOf(given).dependents, undefined);
  source.value = 2;
  assert.equal(given.value, 2);
});
