// Heats to a target, pauses while the window is open, and stops if the sensor dies.
import {
  getProperty,
  heldFor,
  hysteresis,
  noRepeat,
  NoValue,
  replaceNoValue,
  runForever,
  setProperty,
  staleAfter,
} from "qth-yarp";

// The codec skips a reading that is not a number, so a babbling sensor goes stale too.
const celsius = staleAfter(getProperty("lounge/temperature", NoValue, { codec: "number" }), "15m");
const target = getProperty("lounge/target", 20, { codec: "number" });
const airing = heldFor(getProperty("lounge/window-open", false), "30s");

const warm = hysteresis(celsius, target.sub(0.5), target.add(0.5));
const heat = replaceNoValue(warm.or(airing).not(), false);

setProperty("lounge/heater", noRepeat(heat), {
  register: true,
  description: "Whether the heater should be on.",
  onUnregister: false, // Off, should this script die.
});
await runForever();
