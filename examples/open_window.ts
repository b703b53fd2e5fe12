// Turns a radiator off while the window is open, and then back to the mode that it was in.
import {
  computed,
  filter,
  getField,
  NoValue,
  runForever,
  sendCommand,
  stateMachine,
} from "qth-yarp";

const shut = getField("zigbee2mqtt/window", "contact", { as: "boolean" });
const mode = getField<string>("zigbee2mqtt/radiator", "system_mode");
const wasting = shut.not().and(mode.ne("off"));
const state = stateMachine("untouched", {
  untouched: { paused: wasting },
  paused: { resumed: shut },
  resumed: { paused: wasting },
});
const before = filter(mode, (mode) => mode !== "off");
const wanted = computed((get) => get(state) === "paused" ? "off" : get(before));
const system_mode = computed((get) => get(state) === "untouched" ? NoValue : get(wanted));

sendCommand("zigbee2mqtt/radiator/set", { system_mode }, { reported: mode });
await runForever();
