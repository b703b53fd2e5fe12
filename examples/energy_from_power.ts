// Adds up the energy of a plug that reports only its power.
import { getField, integral, runForever, setProperty } from "qth-yarp";

const watts = getField("tele/heater/SENSOR", "ENERGY.Power", { as: "number" });
// Tasmota reports every five minutes, so a plug that is silent for longer has died.
const wattHours = integral(watts, { per: "1h", maxGap: "6m" });

setProperty("energy/heater-kwh", wattHours.truediv(1000).round(3));
await runForever();
