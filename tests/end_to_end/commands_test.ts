import assert from "node:assert/strict";
import { Client, getField, sendCommand, Value } from "../../mod.ts";
import { tempFolder } from "../support/folder.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { cli, denoRun } from "../support/process.ts";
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

for (const runner of ["deno run", "qth-yarp run"]) {
  mosquittoTest(
    `${runner}: a command that a dead link took before a stop is sent again`,
    async () => {
      await using broker = await startMosquitto();
      let isSwallowed = false;
      await using proxy = await startProxy(broker);
      await using seen = await broker.watch("valve/set");
      using folder = tempFolder();
      const isPlain = runner === "deno run";
      const script = folder.write(
        "valve.ts",
        `import * as y from "qth-yarp";
      ${isPlain ? `y.keepState(${JSON.stringify(folder.at("valve.state"))});` : ""}
      y.sendCommand("valve/set", y.getField("want", []));
      await y.runForever();`,
      );
      const start = () =>
        isPlain
          ? denoRun(script, { env: proxy.env }, ["-A"])
          : cli(["run", "--state", folder.at("state"), script], { env: proxy.env });
      await broker.publish("want", "1", { retain: true });
      await using first = start();
      await seen.sees("valve/set", "1");

      proxy.rule = ({ topic }) => (isSwallowed ||= topic === "valve/set") && "drop";
      await broker.publish("want", "0", { retain: true });
      await until(() => isSwallowed);
      await first.stop();
      proxy.rule = () => undefined;
      await using _second = start();
      await seen.sees("valve/set", "0");
    },
  );
}
