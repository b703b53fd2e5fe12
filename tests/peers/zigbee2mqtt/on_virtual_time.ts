/**
 * Runs the script in $EXAMPLE against a real broker, on a clock that moves by each duration on stdin.
 * It prints what a test can wait for: "ready", "heard DEVICE" and "advanced".
 */

import { createInterface } from "node:readline";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { getDefaultQthClient } from "qth-yarp";
import { allSettled } from "../../../src/qth/lifecycle.ts";
import { getRunner, setRunner } from "../../../src/qth/runner.ts";
import { VirtualClock } from "../../../src/testing/virtual_clock.ts";
import { setClock } from "../../../src/time/clock.ts";
import { milliseconds } from "../../../src/time/duration.ts";

const clock = new VirtualClock(Date.now());
setClock(clock);

async function takeOrders(): Promise<void> {
  for (const device of ["door", "remote", "bath", "fan"]) {
    getDefaultQthClient().watchEvent(`zigbee2mqtt/${device}`, () => console.log("heard", device));
  }
  await allSettled();
  console.log("ready");
  for await (const line of createInterface({ input: process.stdin })) {
    await clock.advanceAsync(milliseconds(line, "The line"));
    await allSettled();
    console.log("advanced");
  }
}

setRunner({ ...getRunner(), untilStopped: takeOrders });
await import(pathToFileURL(Deno.env.get("EXAMPLE")!).href);
