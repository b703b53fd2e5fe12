// Brightens the bedside lamp from 06:30 to 07:00 on weekdays, unless it is switched off meanwhile.
import {
  between,
  computed,
  fallingEdge,
  getField,
  latch,
  NoValue,
  now,
  runForever,
  sendCommand,
} from "qth-yarp";

const waking = between("MON-FRI 06:30", "MON-FRI 07:00");
const lit = getField("zigbee2mqtt/bed/lamp", "state", { as: "boolean" });
const dismissed = latch(fallingEdge(lit), waking.not());

// The brightness follows from the time of day, so it is right whenever the script starts.
const step = now("5s").map(({ minute }) => minute - 29);
const brightness = computed((get) =>
  get(waking) && !get(dismissed) && get(step) > 0 ? Math.round(get(step) * 254 / 30) : NoValue
);

sendCommand("zigbee2mqtt/bed/lamp/set", { state: "ON", brightness });
await runForever();
