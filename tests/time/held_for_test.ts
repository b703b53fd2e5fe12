import assert from "node:assert/strict";
import { debounce, fallingEdge, heldFor, noRepeat, NoValue, risingEdge, Value } from "../../mod.ts";
import { HOUR, retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("false and NoValue break the wait, and a repeated true does not", () => {
  using clock = virtualTime();
  const open = new Value(false);
  const held = heldFor(open, 3);
  const log = clock.log(held);
  assert.equal(held.value, false);
  for (
    const state of [true, true, false, true, NoValue, true, true, true, true, true, false] as const
  ) {
    open.value = state;
    clock.advance(SECOND);
  }
  clock.advance(HOUR);
  assert.deepEqual(log, ["8 true", "10 false"]);
});

Deno.test("a retained true counts from its arrival, and a true placeholder not at all", () => {
  using clock = virtualTime();
  const [confirmed, denied] = [new Value(true), new Value(true)];
  const logs = [confirmed, denied].map((open) => clock.log(heldFor(open, 3)));
  clock.advance(2 * SECOND);
  retain(confirmed, true);
  retain(denied, false);
  clock.advance(HOUR);
  assert.deepEqual(logs, [["2 ~false", "5 true"], ["2 ~false"]]);
});

Deno.test("a duration of 0 follows the condition at once, and a longer one undoes nothing", () => {
  using clock = virtualTime();
  const [open, duration] = [new Value(false), new Value(0)];
  const log = clock.log(heldFor(open, duration));
  open.value = true;
  duration.value = 60;
  open.value = true;
  assert.deepEqual(log, ["0 true"]);
});

Deno.test("true at start-up, heldFor gives an edge later; a debounced state gives none", () => {
  using clock = virtualTime();
  const running = new Value(false);
  const idle = clock.log(risingEdge(heldFor(running.not(), 180)));
  const finished = clock.log(fallingEdge(debounce(noRepeat(running), 180)));
  for (const state of [false, true, false]) {
    running.value = state;
    clock.advance(200 * SECOND);
  }
  assert.deepEqual([idle, finished], [["180 !true", "580 !true"], ["580 !false"]]);
});
