import assert from "node:assert/strict";
import { Client, getField, sendCommand, Value } from "../../mod.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";

mosquittoTest(
  "after an outage a device gets only the latest command, and a field is intact",
  async () => {
    await using broker = await startMosquitto();
    await using proxy = await startProxy(broker);
    await using seen = await broker.watch("valve/set");
    await using qthClient = new Client("commands", null, proxy.options);
    const target = new Value(0);
    const battery = getField("valve", "battery", { qthClient });
    sendCommand("valve/set", target, { qthClient });
    await seen.sees("valve/set", "0");
    await broker.publish("valve", '{"battery":80}');
    await until(() => battery.value === 80);

    await proxy.down();
    await until(() => !qthClient.connected.value);
    for (const celsius of [17, 18, 19]) target.value = celsius;
    await proxy.up();
    await seen.sees("valve/set", "19");
    await seen.caughtUp();
    assert.deepEqual([seen.payloads("valve/set"), battery.value], [["0", "19"], 80]);
    assert.deepEqual(await broker.retained("valve/#"), {});
  },
);
