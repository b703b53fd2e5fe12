// Makes a Tasmota plug and a Zigbee2MQTT sensor look like Qth devices.
import { getField, runForever, sendEvent, setProperty, watchEvent } from "qth-yarp";

/** Registers a property, and deletes it whenever its source is unknown. */
const mirror = (topic: string, value: unknown, description: string) =>
  setProperty(topic, value, { register: true, description, ignoreNoValue: false });

const reading = (field: string) => getField("zigbee2mqtt/lounge", field, { as: "number" });
mirror("lounge/temperature", reading("temperature"), "In °C.");
mirror("lounge/humidity", reading("humidity"), "In percent.");

// Tasmota says ON and OFF in plain text. A command is an event, so the broker never replays it.
const codec = { on: "ON", off: "OFF" };
const command = watchEvent("lounge/lamp/set", { register: true, description: "Takes a boolean." });
sendEvent("cmnd/plug/POWER", command, { codec, expireAfter: "10s" });
mirror("lounge/lamp", getField("stat/plug/POWER", [], { as: "boolean" }), "Is it on?");

await runForever();
