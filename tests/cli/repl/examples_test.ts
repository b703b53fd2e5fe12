import assert from "node:assert/strict";
import { ROOT } from "../../support/process.ts";
import { openRepl } from "./support.ts";

const example = (name: string) => Deno.readTextFileSync(`${ROOT}examples/${name}`);

Deno.test("the pasted bridge mirrors a sensor through its own function", async () => {
  await using repl = await openRepl({ "zigbee2mqtt/lounge": { temperature: 20, humidity: 50 } });
  await repl.enter(example("bridge.ts"));
  await repl.set("zigbee2mqtt/lounge", { temperature: 21 });
  assert.deepEqual(repl.payloads("lounge/temperature"), [20, 21]);
  assert.deepEqual(repl.payloads("lounge/humidity"), [50]);
});
