import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Timeline } from "../../src/time/timeline.ts";

Deno.test("a timeline and all its snapshots agree with a plain array, across chunks", () => {
  const count = fc.oneof(fc.nat(3), fc.constantFrom(255, 256, 257, 512));
  const step = fc.tuple(fc.constantFrom("add", "add", "take", "restart"), count);
  fc.assert(fc.property(fc.array(step), (steps) => {
    const timeline = new Timeline<number>();
    const kindOf = (n: number) => n % 3 ? "instantaneous" : "continuous";
    const snapshots: [() => number[], number[]][] = [];
    let model: number[] = [];
    let n = 0;
    for (const [action, times] of steps) {
      if (action === "restart") {
        timeline.keepOnlyEvents();
        model = model.filter((entry) => kindOf(entry) === "instantaneous");
      } else if (action === "take") {
        for (const old of model.splice(0, times)) {
          assert.deepEqual(timeline.take(), [kindOf(old), old]);
        }
      } else {
        for (const end = n + times; n < end; model.push(n++)) timeline.add(n, kindOf(n), n);
      }
      assert.deepEqual([timeline.length, timeline.oldest], [model.length, model[0] ?? Infinity]);
      snapshots.push([timeline.snapshot(), [...model]]);
    }
    for (const [build, expected] of snapshots) assert.deepEqual(build(), expected);
  }));
});
