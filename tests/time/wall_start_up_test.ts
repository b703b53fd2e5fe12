/** Wall-clock Values whose arguments are properties, while the broker is slow to answer. */

import assert from "node:assert/strict";
import { between, cron, getProperty, now, risingEdge, sendEvent, setProperty } from "../../mod.ts";
import { rig } from "../qth/rig.ts";
import { HOUR, MINUTE } from "./rig.ts";

const tz = "UTC";

/** What `script` sends to "out" in the hour from midnight, if the broker answers at 00:30. */
async function sent(retained: string | undefined, script: () => void): Promise<string[]> {
  await using qth = rig(retained === undefined ? {} : { setting: JSON.stringify(retained) });
  script();
  await qth.clock.advanceAsync(HOUR / 2);
  await qth.connect();
  await qth.clock.advanceAsync(HOUR / 2 - MINUTE);
  return qth.sent("out");
}

Deno.test("cron fires by the true pattern, whatever the placeholder was", async () => {
  const minutes = (placeholder: string | null) => () => {
    const pattern = getProperty<string | null>("setting", placeholder);
    sendEvent("out", cron(pattern, { tz }).map(({ minute }) => minute));
  };
  for (const placeholder of ["5 * * * *", "25 * * * *", "20,40 * * * *", null]) {
    assert.deepEqual(await sent("20,40 * * * *", minutes(placeholder)), ["20", "40"]);
  }
  assert.deepEqual(await sent(undefined, minutes("5,10,45 * * * *")), ["5", "10", "45"]);
});

Deno.test("a state shows nothing of its placeholder, nor a boundary that is past", async () => {
  const state = (placeholder: string) =>
    between(getProperty("setting", placeholder), "03:00", { tz });
  for (const placeholder of ["00:10", "00:45", "23:00"]) {
    const script = () => setProperty("out", state(placeholder));
    assert.deepEqual(await sent("00:40", script), ["false", "true"]);
    assert.deepEqual(await sent("00:20", script), ["true"]);
    assert.equal(
      (await sent("00:40", () => sendEvent("out", risingEdge(state(placeholder))))).length,
      1,
    );
  }
  assert.deepEqual(await sent(undefined, () => setProperty("out", state("00:10"))), ["true"]);
});

Deno.test("now does not tick by a placeholder", async () => {
  for (const placeholder of ["1s", "7m", "1h"]) {
    const minute = () => now(getProperty("setting", placeholder), tz).map(({ minute }) => minute);
    assert.deepEqual(await sent("20m", () => setProperty("out", minute())), ["30", "40"]);
  }
});
