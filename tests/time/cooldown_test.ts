import assert from "node:assert/strict";
import { cooldown, getProperty, sendEvent, testHarness, Value } from "../../mod.ts";
import { SECOND, virtualTime } from "./rig.ts";
import * as fc from "../support/fast_check.ts";

Deno.test("a firing passes exactly when the last that passed is at least the duration ago", () => {
  fc.assert(fc.property(fc.nat(6), fc.array(fc.nat(8)), (span, gaps) => {
    using clock = virtualTime();
    const press = new Value<number>();
    const log = clock.log(cooldown(press, span));
    const wanted: string[] = [];
    let [time, passedAt] = [0, -Infinity];
    for (const [i, gap] of gaps.entries()) {
      clock.advance(gap * SECOND);
      press.setInstantaneousValue(i);
      if ((time += gap) - passedAt >= span) wanted.push(`${passedAt = time} !${i}`);
    }
    clock.advance(60 * SECOND);
    assert.deepEqual(log, wanted);
  }));
});

Deno.test("a retained value starts no wait, and a new duration applies to the running one", async () => {
  await using home = testHarness();
  await home.setProperty("level", 1);
  const duration = new Value("1h");
  sendEvent("out", cooldown(getProperty("level"), duration));
  for (const level of [2, 3]) await home.setProperty("level", level);
  await home.advance("2m");
  duration.value = "1m";
  await home.setProperty("level", 4);
  assert.deepEqual(home.published("out"), [2, 4]);
});

Deno.test("a bad argument is named, and a boolean state is reported", async () => {
  await using home = testHarness();
  assert.throws(() => cooldown("press" as never, 1), /The event of cooldown/);
  assert.throws(() => cooldown(new Value(), "soon"), /The duration of cooldown/);
  cooldown(getProperty("open", true), 1);
  await assert.rejects(home.setProperty("open", false), /is a boolean state: give risingEdge/);
});
