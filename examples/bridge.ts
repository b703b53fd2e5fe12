// Makes a Tasmota plug and a Zigbee2MQTT sensor look like Qth devices.
import {
  filter,
  getProperty,
  NoValue,
  runForever,
  sendEvent,
  setProperty,
  watchEvent,
} from "qth-yarp";

/** Registers a property, and deletes it whenever its source is unknown. */
const mirror = (topic: string, value: unknown, description: string) =>
  setProperty(topic, value, { register: true, description, ignoreNoValue: false });

// By default neither device retains, so a reconnect finds no value: `filter` keeps the last one.
type Readings = { temperature?: number; humidity?: number };
const sensor = filter(getProperty<Readings>("zigbee2mqtt/lounge", NoValue));
mirror("lounge/temperature", sensor.map((all) => all.temperature ?? NoValue), "In °C.");
mirror("lounge/humidity", sensor.map((all) => all.humidity ?? NoValue), "In percent.");

// Tasmota says ON and OFF in plain text. A command is an event, so the broker never replays it.
const codec = { on: "ON", off: "OFF" };
const command = watchEvent("lounge/lamp/set", { register: true, description: "Takes a boolean." });
sendEvent("cmnd/plug/POWER", command, { codec, expireAfter: "10s" });
mirror("lounge/lamp", filter(getProperty("stat/plug/POWER", NoValue, { codec })), "Is it on?");

await runForever();
