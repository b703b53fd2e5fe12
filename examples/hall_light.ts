// Lights the hall on motion in the dark. A press of the switch overrides that for an hour.
import {
  filter,
  getField,
  latch,
  offDelay,
  replaceNoValue,
  runForever,
  sendCommand,
  staleAfter,
  watchEvent,
} from "qth-yarp";

const motion = getField("zigbee2mqtt/hall/pir", "occupancy", { as: "boolean" });
const dark = getField("zigbee2mqtt/hall/pir", "illuminance", { as: "number" }).lt(30);
// Darkness only starts it, so the lamp's own light does not end it.
const automatic = latch(motion.and(dark), offDelay(motion, "5m").not());

const action = watchEvent<{ action?: string }>("zigbee2mqtt/hall/switch").map((m) => m.action);
const override = staleAfter(filter(action, (a) => a === "on" || a === "off"), "1h");
const on = replaceNoValue(override.eq("on"), automatic);

sendCommand("zigbee2mqtt/hall/lamp/set", { state: on.map((on) => on ? "ON" : "OFF") });
await runForever();
