import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { assertProblems, HOLDS } from "../../cli/check/support.ts";
import { houseOf, typesOf } from "../../cli/house/support.ts";
import { startMosquitto } from "../../support/mosquitto.ts";
import { Child, cli } from "../../support/process.ts";
import { findTool } from "../../support/tools.ts";
import { until } from "../../support/until.ts";
import { startZigbee2mqtt, zigbeeTest } from "./rig.ts";

zigbeeTest("the types of a real Zigbee2MQTT fit what it sends, and what it obeys", async () => {
  await using broker = await startMosquitto();
  await using zigbee = await startZigbee2mqtt(broker);
  await using watch = await broker.watch("zigbee2mqtt/+", "zigbee2mqtt/loft/lamp");
  const { stdout: topics, code } = await cli(["types"], broker).finished();
  assert.equal(code, 0);
  assert.doesNotMatch(topics, /network_key|pan_id|0x00158d|homeassistant\//);

  const commands = [
    { state: "ON", brightness: 100, transition: 2 },
    { brightness_step: 10 },
    { brightness_move: "stop" },
    { color_temp: "warm" },
    { state: "TOGGLE" },
  ];
  for (const [i, command] of commands.entries()) {
    await broker.publish("zigbee2mqtt/loft/lamp/set", JSON.stringify(command));
    await zigbee.received("loft/lamp", i + 1);
  }
  for (const report of ["door 1", "remote single", "fan 1", "humidity 55"] as const) {
    await zigbee.report(report);
  }
  await until(() => watch.payloads("zigbee2mqtt/bath").some((text) => text.includes(":55")));

  // A field that can only be set is published as null, and is not offered for reading.
  const sent = watch.messages.map(({ topic, payload }) => {
    const { effect: _effect, identify: _identify, ...state } = JSON.parse(payload);
    return `void (${JSON.stringify(state)} satisfies Topics["${topic}"]);`;
  });
  assert(sent.length >= 5);
  await assertProblems({
    "topics.ts": topics,
    "a.ts": `import "./topics.ts";
      import { getField, sendCommand, type Topics, Value } from "qth-yarp";
      ${HOLDS}
      ${sent.join("\n")}
      ${
      commands.map((c) => `sendCommand("zigbee2mqtt/loft/lamp/set", ${JSON.stringify(c)});`).join(
        "\n",
      )
    }
      holds<number>()(getField("zigbee2mqtt/bath", "humidity"));
      holds<boolean>()(getField("zigbee2mqtt/door", "contact"));
      holds<"ON" | "OFF">()(getField("zigbee2mqtt/fan", "state"));
      getField("zigbee2mqtt/bth", "humidity"); //! Did you mean "zigbee2mqtt/bath"?
      getField("zigbee2mqtt/bath", "humdity"); //! Did you mean "humidity"?
      sendCommand("zigbee2mqtt/fan/set", { state: "on!" }); //! found "on!"
      sendCommand("zigbee2mqtt/fan/set", new Value({ linkquality: 1 })); //! no field "linkquality"`,
  }, ["a.ts"]);
});

zigbeeTest("the types of every definition in zigbee-herdsman-converters check", async () => {
  const program = fileURLToPath(new URL("definitions.cjs", import.meta.url));
  const devices = JSON.parse((await new Child(findTool("node")!, [program]).finished()).stdout);
  assert.equal(devices.length, 4478);
  const samples = [["z/bridge/devices", devices]] as const;

  // No field that a definition names may be lost, or left without a type.
  const { topics } = houseOf(samples);
  for (const { friendly_name: name, definition } of devices) {
    for (const expose of definition.exposes) {
      for (const { property, access } of expose.property ? [expose] : expose.features) {
        for (const [bit, topic] of [[1, `z/${name}`], [2, `z/${name}/set`]] as const) {
          if (!(access & bit)) continue;
          const payload = topics.get(topic)?.payload;
          const field = typeof payload === "object" && payload.fields?.get(property);
          assert(field && !field.shape.types.has("unknown"), `${definition.model}: ${property}`);
        }
      }
    }
  }

  const weather = devices.findIndex(({ definition }: { definition: { model: string } }) =>
    definition.model === "WSDCGQ11LM"
  );
  await assertProblems({
    "topics.ts": typesOf(samples),
    "a.ts": `import "./topics.ts";
      import { getField } from "qth-yarp";
      ${HOLDS}
      holds<number>()(getField("z/device ${weather}", "humidity"));
      getField("z/device ${weather}", "contact"); //! has no field`,
  }, ["a.ts"]);
});
