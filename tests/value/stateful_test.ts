import assert from "node:assert/strict";
import {
  batch,
  instantaneousFn,
  makeInstantaneous,
  makePersistent,
  NoValue,
  stateful,
  type StatefulNode,
  Value,
} from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { heard } from "../support/heard.ts";

/** A Value, and the node through which a test writes it. */
function source<T>(initial: T): [Value<T>, StatefulNode<T>] {
  let port!: StatefulNode<T>;
  return [stateful<T>([], (node) => (port = node).set(initial)), port];
}

Deno.test("a step sees which inputs changed, and how", () => {
  const [a, port] = source(1);
  const b = new Value<string>();
  const runs: unknown[] = [];
  stateful([a, b], (node) => void runs.push([node.changeOf(a), node.changeOf(b), node.read(b)]));
  a.value = 2;
  b.setInstantaneousValue("x");
  port.emit("initial", 3);
  assert.deepEqual(runs, [
    ["initial", "initial", NoValue],
    ["continuous", undefined, NoValue],
    [undefined, "instantaneous", "x"],
    ["initial", undefined, NoValue],
  ]);
});

Deno.test("replacing initial content recomputes and notifies, but fires nothing", () => {
  const [a, port] = source(19);
  const kelvin = a.map((x) => x + 273);
  const seen = [heard(kelvin), heard(makePersistent(kelvin, 0))];
  const events = [makeInstantaneous(kelvin), instantaneousFn((x: number) => x)(kelvin)].map(heard);
  port.emit("initial", 25);
  assert.deepEqual([seen, events], [[[298], [298]], [[], []]]);
});

Deno.test("a formula that fails on the retained value does not keep the placeholder's result", () => {
  using faults = collectFaults();
  const [text, port] = source("1");
  const parsed = text.map(JSON.parse);
  port.emit("initial", "{");
  assert.deepEqual([parsed.value, faults.length], [NoValue, 1]);
});

Deno.test("further writes of one run follow in order, and are not overtaken", () => {
  const event = new Value<number>();
  const twice = stateful<string>([event], (node) => {
    node.fire(`${String(node.read(event))}a`);
    node.fire(`${String(node.read(event))}b`);
  });
  const seen = heard(twice);
  batch(() => [1, 2].forEach((x) => event.setInstantaneousValue(x)));
  assert.deepEqual(seen, ["1a", "1b", "2a", "2b"]);
});

Deno.test("a step that throws changes nothing", () => {
  using faults = collectFaults();
  const a = new Value(1);
  const copy = stateful<number>([a], (node) => {
    node.set(node.read(a));
    if (node.read(a) === 2) throw new Error("boom");
  });
  const seen = heard(copy);
  a.value = 2;
  assert.deepEqual([copy.value, seen, faults.length], [1, [], 1]);
});

Deno.test("lazy content is built once, when read, and its length is known without that", () => {
  const size = new Value(1);
  let builds = 0;
  const list = stateful<number[]>([size], (node) => {
    const length = node.read(size) as number;
    node.setLazy(() => (builds++, Array(length).fill(0)), length);
  });
  const length = stateful([list], (node) => node.set(node.lazyLengthOf(list)));
  size.value = 2;
  size.value = 3;
  assert.deepEqual([length.value, builds], [3, 0]);
  assert.deepEqual([list.value, list.value, builds], [[0, 0, 0], [0, 0, 0], 1]);
});

Deno.test("disposal cleans up once, and silences later writes", () => {
  let cleanups = 0;
  let port!: StatefulNode<number>;
  const v = stateful<number>([], (node) => (port = node).set(1), { onDispose: () => cleanups++ });
  v.dispose();
  v.dispose();
  port.set(2);
  assert.deepEqual([v.value, cleanups], [1, 1]);
});
