import assert from "node:assert/strict";
import {
  debounce,
  delay,
  heldFor,
  hold,
  rateLimit,
  staleAfter,
  timeWindow,
  Value,
} from "../../mod.ts";
import { SECOND, virtualTime } from "./rig.ts";

Deno.test("an array or object of Values is followed as one source", () => {
  using clock = virtualTime();
  const [volts, mode] = [new Value(230), new Value("eco")];
  const passed: Value<{ volts: number; mode: string }>[] = [
    delay({ volts, mode }, 2),
    debounce({ volts, mode }, 2),
    rateLimit({ volts, mode }, 2),
  ];
  const recent: Value<number[][]> = timeWindow([volts], 3);
  volts.value = 231;
  for (const { value } of passed) assert.deepEqual(value, { volts: 230, mode: "eco" });
  clock.advance(2 * SECOND);
  for (const { value } of passed) assert.deepEqual(value, { volts: 231, mode: "eco" });
  assert.deepEqual(recent.value, [[230], [231]]);
});

Deno.test("disposing of a timed Value leaves its source and its duration working", () => {
  using clock = virtualTime();
  const [source, duration] = [new Value(1), new Value(1)];
  const kept = delay(source, duration);
  delay(source, duration).dispose();
  delay([source], duration).dispose();
  duration.value = source.value = 2;
  assert.equal(clock.pending, 1);
  clock.advance(SECOND);
  assert.equal(kept.value, 1);
  clock.advance(SECOND);
  assert.equal(kept.value, 2);
});

Deno.test("a condition or event must be one Value, since an array would always be true", () => {
  for (const make of [hold, heldFor, staleAfter]) {
    assert.throws(() => make([new Value(false)] as never, 1), /needs a Value/);
  }
});
