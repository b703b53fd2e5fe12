import assert from "node:assert/strict";
import { debounce, Value } from "../../mod.ts";
import { HOUR, retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("only the last of a burst passes, in kind, once the source is quiet", () => {
  using clock = virtualTime();
  const source = new Value(0);
  const log = clock.log(debounce(source, 2));
  for (const n of [1, 2, 3]) {
    source.value = n;
    clock.advance(SECOND);
  }
  clock.advance(7 * SECOND);
  source.setInstantaneousValue(4);
  source.setInstantaneousValue(5);
  clock.advance(HOUR);
  assert.deepEqual(log, ["4 3", "12 !5"]);
});

Deno.test("a retained value is not debounced, and nothing older lands on top of it", () => {
  using clock = virtualTime();
  const source = new Value(0);
  const log = clock.log(debounce(source, 2));
  source.value = 1;
  retain(source, 25);
  clock.advance(HOUR);
  assert.deepEqual(log, ["0 ~25"]);
});
