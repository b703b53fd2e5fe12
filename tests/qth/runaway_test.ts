import assert from "node:assert/strict";
import { sendEvent, watchEvent } from "../../mod.ts";
import { rig } from "./rig.ts";

/** The faults of a relay that is given `rate` messages a second. It must pass them all on. */
async function faultsOfRelay(rate: number, seconds: number, payload: (n: number) => unknown) {
  await using qth = rig();
  sendEvent("b/set", watchEvent("a/state"));
  await qth.connect();
  for (let n = 0; n < rate * seconds; n++) {
    qth.network.publish({
      topic: "a/state",
      payload: new TextEncoder().encode(JSON.stringify(payload(n))),
      retain: false,
    });
    qth.network.drain();
    qth.clock.suspend(1000 / rate);
  }
  assert.equal(qth.sent("b/set").length, rate * seconds);
  return [...qth.faults];
}

Deno.test("a topic that is written without pause is reported once, and not slowed", async () => {
  const loops: [number, number, (n: number) => unknown][] = [
    [5, 12, () => "ON"],
    [200, 60, (n) => n % 2 === 0],
    [25, 32, (n) => n],
  ];
  for (const loop of loops) {
    const faults = await faultsOfRelay(...loop);
    assert.equal(faults.length, 1);
    assert.match(faults[0], /"b\/set" has been written .* in answer to messages on "a\/state"/);
  }
});

Deno.test("a burst, a fast sensor and a slow repeat are no runaway", async () => {
  assert.deepEqual(await faultsOfRelay(1000, 8, () => "ON"), []);
  assert.deepEqual(await faultsOfRelay(10, 120, (n) => n), []);
  assert.deepEqual(await faultsOfRelay(2, 120, () => "ON"), []);
});
