import assert from "node:assert/strict";
import { hold, NoValue, Value } from "../../mod.ts";
import { HOUR, retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("hold is true until the duration after the last event, and says so once", () => {
  using clock = virtualTime();
  const motion = new Value<null>();
  const light = hold(motion, 5);
  const log = clock.log(light);
  assert.equal(light.value, false);
  motion.setInstantaneousValue(null);
  clock.advance(4 * SECOND);
  motion.setInstantaneousValue(null);
  clock.advance(HOUR);
  assert.deepEqual(log, ["0 true", "9 false"]);
});

Deno.test("neither a retained value nor a deletion sets off a hold", () => {
  using clock = virtualTime();
  const door = new Value("shut");
  const log = clock.log(hold(door, 5));
  retain(door, "open");
  door.value = NoValue;
  assert.deepEqual([log, clock.pending], [["0 ~false"], 0]);
});
