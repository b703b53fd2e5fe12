/** Does one kind of work for a long time, and prints the heap in use after each tenth of it. */

import assert from "node:assert/strict";
import {
  delay,
  getDefaultQthClient,
  getProperty,
  onError,
  scope,
  sendEvent,
  setProperty,
  timeWindow,
  Value,
  watchEvent,
} from "../../mod.ts";
import { allSettled } from "../../src/qth/lifecycle.ts";
import { heapUsed } from "../support/measure.ts";

const [work, port] = Deno.args;
Deno.env.set("QTH_URL", `mqtt://127.0.0.1:${port}`);
onError((error) => {
  console.error(error);
  Deno.exit(1);
});

/** Each gives a function that does a thousandth of the work. */
const WORK: Record<string, () => () => Promise<void>> = {
  messages() {
    const source = new Value<number>();
    let [sent, received] = [0, 0];
    let caughtUp = (): void => {};
    sendEvent("soak/events", source);
    const arrived = watchEvent<number>("soak/events");
    timeWindow(arrived, "100ms").len();
    arrived.onValueChanged((n) => {
      assert.equal(n, received++);
      if (received === sent) caughtUp();
    });
    return () => {
      for (let i = 0; i < 1000; i++) source.setInstantaneousValue(sent++);
      return new Promise((resolve) => caughtUp = resolve);
    };
  },
  cycles() {
    const offset = new Value(1);
    let made = 0;
    return async () => {
      const pipelines = Array.from({ length: 100 }, () =>
        scope(() => {
          const sum = getProperty(`soak/in/${made}`, made).add(offset);
          setProperty(`soak/out/${made}`, delay(sum, "1h"), { register: true, description: "D" });
          assert.equal(sum.value, ++made);
        }));
      await allSettled();
      for (const pipeline of pipelines) pipeline.dispose();
    };
  },
};

const step = WORK[work]();
const heaps: number[] = [];
for (let i = 1; i <= 1000; i++) {
  await step();
  if (i % 100 === 0) heaps.push(heapUsed() / 2 ** 20);
}
await getDefaultQthClient().close();
console.log(JSON.stringify(heaps));
