import assert from "node:assert/strict";
import {
  batch,
  computed,
  fn,
  instantaneousFn,
  makeInstantaneous,
  makePersistent,
  NoValue,
  stateful,
  type StatefulNode,
  type Value,
} from "../../mod.ts";
import * as fc from "../support/fast_check.ts";
import { collectFaults } from "../support/faults.ts";
import {
  changesOf,
  chosen,
  combined,
  type Content,
  mapped,
  Model,
  type Spec,
  type Write,
} from "./model.ts";

const SOURCES: Spec[] = (["property", "property", "property", "event", "event"] as const)
  .map((type) => ({ type }));

const graphs = fc.array(
  fc.record({
    type: fc.constantFrom(
      ...["map", "fn", "fn", "computed", "computed", "computed"] as const,
      ...["instantaneousFn", "persistent", "instantaneous", "count"] as const,
    ),
    inputs: fc.tuple(fc.nat(999), fc.nat(999), fc.nat(999)),
  }),
  { minLength: 1, maxLength: 40, size: "max" },
).map((nodes) => [
  ...SOURCES,
  ...nodes.map(({ type, inputs }, i): Spec => {
    const [a, b, c] = inputs.map((n) => n % (SOURCES.length + i));
    if (type === "computed") return { type, a, b, c };
    return type === "fn" || type === "instantaneousFn" ? { type, a, b } : { type, a };
  }),
]);

const writes: fc.Arbitrary<Write> = fc.oneof(
  fc.record({
    target: fc.nat(2),
    kind: fc.constantFrom("set", "set", "set", "replace"),
    content: fc.oneof({ weight: 9, arbitrary: fc.nat(100) }, {
      weight: 1,
      arbitrary: fc.constant(NoValue),
    }),
  }),
  fc.record({ target: fc.constantFrom(3, 4), kind: fc.constant("fire"), content: fc.nat(100) }),
);
/** One write is made directly, and several in a batch. */
const steps = fc.array(writes, { minLength: 1, maxLength: 5 });

function build(specs: Spec[], ran: (i: number) => void) {
  const values: Value<number>[] = [];
  const ports: StatefulNode<number>[] = [];
  for (const [i, spec] of specs.entries()) {
    const counted =
      <A extends unknown[]>(f: (...args: A) => number) => (...args: A) => (ran(i), f(...args));
    let count = 0;
    values.push((() => {
      switch (spec.type) {
        case "property":
          return stateful<number>([], (node) => (ports[i] = node).set(i));
        case "event":
          return stateful<number>([], () => {}, { event: true });
        case "map":
          return values[spec.a].map(counted(mapped));
        case "fn":
          return fn(counted(combined))(values[spec.a], values[spec.b]);
        case "instantaneousFn":
          return instantaneousFn(counted(combined))(values[spec.a], values[spec.b]);
        case "computed":
          return computed((get) => (ran(i), chosen((j) => get(values[j]), spec)));
        case "persistent":
          return makePersistent(values[spec.a]);
        case "instantaneous":
          return makeInstantaneous(values[spec.a]);
        case "count":
          return stateful<number>([values[spec.a]], (node) => {
            ran(i);
            node.set(count = node.changeOf(values[spec.a]) === "initial" ? 0 : count + 1);
          });
      }
    })());
  }
  const write = ({ target, kind, content }: Write) => {
    if (kind === "fire") values[target].setInstantaneousValue(content);
    else if (kind === "set") values[target].value = content;
    else ports[target].emit("initial", content);
  };
  const perform = (step: Write[]) =>
    step.length === 1 ? write(step[0]) : batch(() => step.forEach(write));
  return { values, perform };
}

Deno.test("random graphs behave as a model that recomputes everything", () => {
  using faults = collectFaults();
  let notifications = 0;
  fc.assert(
    fc.property(
      graphs,
      fc.array(steps, { maxLength: 15 }),
      fc.nat(999),
      fc.array(fc.array(steps, { maxLength: 2 }), { maxLength: 6 }),
      (specs, script, writerAt, reactions) => {
        // Each entry: which node was heard, what it delivered, and every content at that moment.
        type Heard = [number, Content, Content[]];
        const writer = writerAt % specs.length;

        const model = new Model(specs);
        const expected: Heard[][] = [];
        const modelReactions = [...reactions];
        for (const step of script) {
          const queue = changesOf(step);
          while (queue.length > 0) {
            const delivered = model.change(queue.shift()!);
            const contents = model.cells.map((cell) => cell.content);
            expected.push([...delivered].map(([i, content]) => [i, content, contents]));
            if (delivered.has(writer)) {
              queue.push(...(modelReactions.shift() ?? []).flatMap(changesOf));
            }
          }
        }

        const log: (Heard | number)[] = [];
        const { values, perform } = build(specs, (i) => log.push(i));
        log.length = 0;
        const realReactions = [...reactions];
        values[writer].onValueChanged(() => realReactions.shift()?.forEach(perform));
        for (const [i, value] of values.entries()) {
          value.onValueChanged((content) => log.push([i, content, values.map((v) => v.value)]));
        }
        script.forEach(perform);

        // A change is some runs of functions, each at most once, and then its notifications.
        for (const change of expected) {
          const runs = log.splice(0, log.findIndex((entry) => typeof entry !== "number"));
          assert.equal(new Set(runs).size, runs.length, `a function ran twice: ${runs}`);
          const heard = log.splice(0, change.length) as Heard[];
          assert.deepEqual(heard.sort((x, y) => x[0] - y[0]), change);
          notifications += heard.length;
        }
        assert.deepEqual(log, []);
      },
    ),
    fc.runs(1500),
  );
  assert.deepEqual([...faults], []);
  assert(notifications > 50_000, `only ${notifications} notifications were compared`);
});
