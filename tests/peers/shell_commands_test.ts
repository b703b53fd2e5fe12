/** The shell commands and the registrar, on brokers that hold retained messages back. */

import assert from "node:assert/strict";
import { startRegistrar } from "../../cli/broker/registrar.ts";
import { Client } from "../../mod.ts";
import { at, observe } from "../cli/broker/support.ts";
import { collectFaults } from "../support/faults.ts";
import { freePort } from "../support/ports.ts";
import { cli } from "../support/process.ts";
import { startProxy } from "../support/proxy.ts";
import { testWith } from "../support/tools.ts";
import { until } from "../support/until.ts";
import { mosquitto, rabbitMq, slowLink } from "./brokers/servers.ts";

const commandsAt = (port: number) => (...args: string[]) =>
  cli(args, {
    env: { QTH_HOST: "127.0.0.1", QTH_PORT: `${port}`, QTH_QOS: "1" },
  });

testWith("rabbitmq-server", "epmd")("on RabbitMQ", async (t) => {
  await using stack = new AsyncDisposableStack();
  const broker = { port: freePort() };
  await rabbitMq(broker.port, stack);
  const start = commandsAt(broker.port);
  const run = (...args: string[]) => start(...args).finished();
  const options = at(broker, { qos: 1 });

  await t.step(
    "one topic can be used, and a filter is never taken to be empty",
    async () => {
      assert.deepEqual(await run("set", "a/x", "1"), {
        code: 0,
        stdout: "",
        stderr: "",
      });
      assert.deepEqual(await run("get", "a/x"), {
        code: 0,
        stdout: "1\n",
        stderr: "",
      });
      for (const args of [["get", "a/#"], ["ls"], ["ls", "-a", "a"], ["a/x"]]) {
        const { code, stdout, stderr } = await run(...args);
        assert.deepEqual([code, stdout], [1, ""]);
        assert.match(stderr, /replays no retained messages/);
      }
      await using recorder = start("record", "a/#");
      await using follower = start("get", "-1", "a/#");
      await using watcher = start("watch", "-1", "a/#");
      await recorder.printed(/The log is incomplete/);
      await follower.printed(/current values may be missing/);
      await until(
        async () => (await run("send", "a/y", "2"), watcher.code !== undefined),
      );
      assert.deepEqual(await watcher.finished(), {
        code: 0,
        stdout: "a/y\t2\n",
        stderr: "",
      });
      assert.deepEqual([await follower.exited, follower.stdout], [
        1,
        "a/y\t2\n",
      ]);
      await recorder.printed(/"a\/y"/);
      assert.equal(await recorder.stop("SIGINT"), 1);
    },
  );

  await t.step(
    "a registrar that reconnects leaves a live client alone",
    async () => {
      using faults = collectFaults();
      await using proxy = await startProxy(broker);
      await using me = await observe(
        options,
        "heater/on",
        "meta/ls/heater/",
        "meta/ls/probe/",
      );
      await using registrar = startRegistrar(at(proxy, { qos: 1 }), 0);
      await registrar.ready;
      await using heater = new Client("heater", null, options);
      await heater.register("heater/on", "PROPERTY-1:N", "On.", {
        onUnregister: false,
      });
      await heater.setProperty("heater/on", true);
      await until(() => me.listing("heater/"));
      let probes = 0;
      for (let cut = 0; cut < 3; cut++) {
        await proxy.down();
        await proxy.up();
        // The registrar lists nothing until it has settled who left.
        const name = `after-${cut}`;
        await until(async () => {
          await me.register(`probe/${name}`, "EVENT-1:N", `Try ${probes++}.`);
          return me.listing("probe/")?.[name];
        });
      }
      assert.deepEqual(me.heard.filter(([topic]) => topic === "heater/on"), [[
        "heater/on",
        true,
      ]]);
      assert.ok(me.listing("heater/"));
      assert.equal(
        faults.filter((text) => /cannot read every registration/.test(text))
          .length,
        1,
      );
      await heater.close();
      await until(() => me.latest.get("heater/on") === false && !me.listing("heater/"));
    },
  );
});

testWith("mosquitto", "python3")(
  "over a slow link, ls and get give all or say why not",
  async () => {
    await using stack = new AsyncDisposableStack();
    const broker = { port: freePort() };
    await mosquitto(broker.port, stack);
    const start = commandsAt(await slowLink(broker.port, stack));
    // What was published at QoS 0 cannot be had again once Mosquitto has dropped it.
    for (const [qos, size] of [[1, 4000], [0, 20_000]] as const) {
      await using writer = new Client("writer", null, at(broker, { qos }));
      const topics = Array.from({ length: size }, (_, i) => `q${qos}/${i}`);
      await Promise.all(
        topics.map((topic) => writer.setProperty(topic, "x".repeat(698))),
      );
      await writer.close();
      for (const args of [["ls", `q${qos}`], ["get", `q${qos}/#`]]) {
        const child = start(...args);
        const { code, stderr } = await child.finished();
        assert.deepEqual(
          [code, child.lines.length],
          code === 0 || qos > 0 ? [0, size] : [1, 0],
        );
        if (code !== 0) assert.match(stderr, /max_queued_messages/);
      }
    }
  },
);
