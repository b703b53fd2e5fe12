import assert from "node:assert/strict";
import { staleAfter, Value } from "../../mod.ts";
import { HOUR, retain, SECOND, virtualTime } from "./rig.ts";

Deno.test("a reading goes stale after silence, a repeat keeps it fresh, and a new one revives it", () => {
  using clock = virtualTime();
  const sensor = new Value<number>();
  const log = clock.log(staleAfter(sensor, 10));
  clock.advance(SECOND);
  retain(sensor, 19);
  clock.advance(9 * SECOND);
  sensor.value = 19;
  clock.advance(20 * SECOND);
  sensor.setInstantaneousValue(20);
  clock.advance(HOUR);
  assert.deepEqual(log, ["1 ~19", "10 19", "20 NoValue", "30 20", "40 NoValue"]);
});
