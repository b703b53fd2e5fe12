// Turns a meter's pulses, one per watt-hour, into power, a day's use and a lasting total.
import {
  fileBackedValue,
  len,
  rateLimit,
  runForever,
  setProperty,
  timeWindow,
  watchEvent,
} from "qth-yarp";

const pulses = watchEvent("meter/pulse");
const total = fileBackedValue("state/meter.json", 0);
pulses.onValueChanged(() => total.value = Number(total.value) + 1);

const readings = [
  ["meter/watts", len(timeWindow(pulses, "5m")).mul(12), "Mean power over five minutes."],
  ["meter/day-kwh", len(timeWindow(pulses, "24h")).truediv(1000), "Energy in the last 24 hours."],
  ["meter/total-kwh", total.truediv(1000), "Energy since the first pulse."],
] as const;

for (const [topic, reading, description] of readings) {
  setProperty(topic, rateLimit(reading, "10s"), { register: true, description });
}
await runForever();
