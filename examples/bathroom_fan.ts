// Runs the fan while the humidity is well above what it has been for the last hour.
import { getField, hysteresis, replaceNoValue, runForever, sendCommand, timeMean } from "qth-yarp";

const humidity = getField("zigbee2mqtt/bath", "humidity", { as: "number" });
const rise = humidity.sub(timeMean(humidity, "1h"));
const damp = replaceNoValue(hysteresis(rise, 3, 10), false);

sendCommand("zigbee2mqtt/fan/set", { state: damp.map((damp) => damp ? "ON" : "OFF") }, {
  reported: getField("zigbee2mqtt/fan", "state"),
});
await runForever();
