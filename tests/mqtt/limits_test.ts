/** Brokers that allow less than the client would like. */

import assert from "node:assert/strict";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { refuseMqtt5, startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";
import { probe } from "./probe.ts";

const WILL = { willTopic: "will", willPayload: "gone" };

for (const [protocol, rule] of [["5", undefined], ["3.1.1", refuseMqtt5]] as const) {
  for (
    const config of [
      "max_qos 1",
      "max_qos 0",
      "retain_available false",
      "max_qos 0\nretain_available false",
    ]
  ) {
    mosquittoTest(
      `messages and the will keep to ${JSON.stringify(config)} (${protocol})`,
      async () => {
        await using broker = await startMosquitto(config);
        await using proxy = await startProxy(broker, rule);
        await using witness = probe({ ...broker.options, qos: 0 });
        await witness.watch("will");
        await using client = probe({ ...proxy.options, willDelay: 0 }, WILL);
        await client.watch("t");
        assert.equal(await client.send("t", "event"), "sent");
        await client.hears("event");
        if (protocol === "5") assert.deepEqual(client.states(), ["connected"]);
        witness.heard.length = 0;
        await proxy.down();
        await witness.hears("gone");
        await witness.watch("will");
        assert.equal(witness.heard.some(({ retain }) => retain), !config.includes("retain"));
      },
    );
  }
}

mosquittoTest("a client's QoS also bounds its will and its own traffic", async () => {
  await using broker = await startMosquitto();
  for (const qos of [0, 1] as const) {
    const levels = new Set<number>();
    await using proxy = await startProxy(broker, ({ type, bytes }) => {
      if (type === "publish") levels.add(bytes[0] >> 1 & 3);
      if (type === "connect") levels.add(bytes[bytes.indexOf("MQTT") + 5] >> 3 & 3);
      if (type === "subscribe") levels.add(bytes.at(-1)! & 3);
      return undefined;
    });
    await using client = probe({ ...proxy.options, qos }, WILL);
    await client.watch("t/#", { qos });
    assert.equal(Math.max(...levels), qos);
  }
});

mosquittoTest("a message over message_size_limit is refused by topic and size", async () => {
  await using broker = await startMosquitto("message_size_limit 100");
  await using client = probe(broker.options);
  await client.watch("small");
  for (const qos of [1, 2] as const) {
    client.send("small", `before ${qos}`);
    const big = client.transport.publish({
      topic: "big",
      payload: new Uint8Array(101),
      retain: true,
      qos,
    });
    client.send("small", `after ${qos}`);
    await assert.rejects(
      big,
      /"big" was refused by the broker: its 101 bytes .*message_size_limit/,
    );
  }
  await until(() => client.heard.length === 4);
  assert.deepEqual(client.states(), ["connected"]);
});
