import assert from "node:assert/strict";
import { VirtualClock } from "../../src/testing/virtual_clock.ts";
import * as fc from "../support/fast_check.ts";

Deno.test("timers run at their own times, ties in the order set, and cancelled ones never", () => {
  const timer = fc.record({ delay: fc.nat(30), cancelled: fc.boolean() });
  fc.assert(fc.property(fc.array(timer, { maxLength: 80, size: "max" }), (timers) => {
    const clock = new VirtualClock();
    const ran: number[][] = [];
    timers
      .map(({ delay }, i) => clock.after(delay, () => ran.push([clock.monotonic(), i])))
      .forEach((cancel, i) => timers[i].cancelled && (cancel(), cancel()));
    clock.advance(30);
    const expected = timers.flatMap(({ delay, cancelled }, i) => cancelled ? [] : [[delay, i]]);
    assert.deepEqual(ran, expected.sort((a, b) => a[0] - b[0]));
    assert.equal(clock.pending, 0);
  }));
});

Deno.test("a jump moves only the wall clock, and a suspend makes timers late", () => {
  const clock = new VirtualClock(5000);
  const ran: number[] = [];
  clock.after(10, () => ran.push(clock.monotonic()));
  clock.jump(-1000);
  assert.deepEqual([clock.wall(), clock.monotonic()], [4000, 0]);
  clock.suspend(100);
  assert.deepEqual([clock.wall(), ran], [4100, []]);
  clock.advance(0);
  assert.deepEqual(ran, [100]);
});

Deno.test("advanceAsync lets promises run between timers", async () => {
  const clock = new VirtualClock();
  const woke: number[] = [];
  (async () => {
    for (let i = 0; i < 3; i++) {
      await new Promise<void>((resolve) => clock.after(10, resolve));
      woke.push(clock.monotonic());
    }
  })();
  await clock.advanceAsync(35);
  assert.deepEqual([woke, clock.monotonic()], [[10, 20, 30], 35]);
});
