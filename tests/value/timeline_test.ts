import assert from "node:assert/strict";
import { Timeline } from "../../src/value/timeline.ts";
import * as fc from "../support/fast_check.ts";

Deno.test("a timeline and all its snapshots agree with a plain array, across chunks", () => {
  const count = fc.oneof(fc.nat(3), fc.constantFrom(255, 256, 257, 512));
  const step = fc.tuple(fc.constantFrom("add", "add", "addAll", "take", "clear"), count);
  fc.assert(fc.property(fc.array(step), (steps) => {
    const timeline = new Timeline<number>();
    const snapshots: [() => number[], number[]][] = [];
    let model: number[] = [];
    let n = 0;
    for (const [action, times] of steps) {
      if (action === "clear") {
        timeline.clear();
        model = [];
      } else if (action === "take") {
        for (const old of model.splice(0, times)) assert.equal(timeline.take(), old);
      } else if (action === "addAll") {
        const added = Array.from({ length: times }, () => n++);
        timeline.addAll([...added], [...added]);
        model.push(...added);
      } else {
        for (const end = n + times; n < end; model.push(n++)) timeline.add(n, n);
      }
      assert.deepEqual([timeline.length, timeline.oldest], [model.length, model[0] ?? Infinity]);
      assert.deepEqual([timeline.start, timeline.end], [n - model.length, n]);
      const latest = model.filter((entry) => entry >= n - times);
      assert.deepEqual(timeline.since(n - times), { times: latest, contents: latest });
      snapshots.push([timeline.snapshot(), [...model]]);
    }
    for (const [build, expected] of snapshots) assert.deepEqual(build(), expected);
  }));
});
