import assert from "node:assert/strict";
import { batch, stateMachine, Value } from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("a firing makes one move, the first listed wins, and a move to itself restarts the wait", () => {
  using clock = virtualTime();
  const [press, motion] = [new Value<null>(), new Value<null>()];
  const light: Value<"off" | "on"> = stateMachine("off", {
    off: { on: press },
    on: { off: [press, { after: 10 }], on: motion },
  });
  const log = clock.log(light);
  for (const events of [[press], [motion, press], [motion], [press], [motion]]) {
    batch(() => events.forEach((event) => event.setInstantaneousValue(null)));
    clock.advance(SECOND);
  }
  clock.advance(60 * SECOND);
  assert.deepEqual(log, ['0 "on"', '1 "off"', '3 "on"', '14 "off"']);
  assert.equal(clock.pending, 0);
});

Deno.test("a condition that is already true moves it on, through each state in turn", () => {
  using clock = virtualTime();
  const [open, delay] = [new Value<boolean | null>(true), new Value(30)];
  const log = clock.log(stateMachine("arming", {
    arming: { armed: { after: delay } },
    armed: { pending: open },
    pending: { armed: open.not() },
  }));
  clock.advance(10 * SECOND);
  delay.value = 20;
  clock.advance(20 * SECOND);
  for (const content of [true, false, null]) open.value = content;
  assert.deepEqual(log, ['20 "armed"', '20 "pending"', '30 "armed"']);
});

Deno.test("a placeholder leaves no trace", () => {
  const open = new Value(true);
  const state = stateMachine("armed", { armed: { triggered: open }, triggered: {} });
  assert.equal(state.value, "triggered");
  retain(open, false);
  assert.equal(state.value, "armed");
});

Deno.test("conditions that lead in a circle are reported, and it stays where it is", () => {
  using clock = virtualTime();
  using faults = collectFaults();
  const always = new Value(true);
  const state = stateMachine("idle", {
    idle: { a: { after: 1 } },
    a: { b: always },
    b: { a: always },
  });
  clock.advance(SECOND);
  assert.match(faults.join(), /lead in a circle, from "a" to "b" to "a"/);
  always.value = false;
  clock.advance(SECOND);
  assert.equal(state.value, "a");
});

Deno.test("a misspelt state is an error of type and of fact, and so is a bad trigger", () => {
  const go = new Value();
  // @ts-expect-error There is no such state.
  assert.throws(() => stateMachine("of", { off: {} }), /first state of stateMachine, "of"/);
  // @ts-expect-error There is no such state.
  assert.throws(() => stateMachine("off", { off: { onn: go }, on: {} }), /leads to "onn"/);
  // @ts-expect-error A time-out is { after }.
  assert.throws(() => stateMachine("a", { a: { a: "5s" } }), /from "a" to "a" .* \{ after/);
  assert.throws(() => stateMachine("a", { a: { a: { after: "soon" } } }), /from "a" .* "soon"/);
  assert.throws(
    () => stateMachine("a", { a: { a: [{ after: 1 }, { after: 2 }] } }),
    /two time-outs/,
  );
});
