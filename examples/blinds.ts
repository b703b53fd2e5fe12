// Closes the blind from half an hour before sunset until sunrise, and while the sun heats the room.
import {
  computed,
  getField,
  hysteresis,
  replaceNoValue,
  runForever,
  sendCommand,
  sun,
} from "qth-yarp";

const { isUp, azimuth } = sun(63.4, 10.4);
const early = sun(63.4, 10.4, { offset: "-30m" });
const celsius = getField("zigbee2mqtt/lounge", "temperature", { as: "number" });
const hot = replaceNoValue(hysteresis(celsius, 23, 25), false);

const state = computed((get) => {
  const isDay = get(isUp) && get(early.isUp);
  const facesWindow = get(azimuth) > 135 && get(azimuth) < 250;
  return isDay && !(get(hot) && facesWindow) ? "OPEN" : "CLOSE";
});

sendCommand("zigbee2mqtt/lounge/blind/set", { state });
await runForever();
