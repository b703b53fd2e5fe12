// Shows the cellar's dew point in Home Assistant, with a switch for its dehumidifier's automation.
import {
  computed,
  getField,
  homeAssistant,
  replaceNoValue,
  runForever,
  sendCommand,
} from "qth-yarp";

const celsius = getField("zigbee2mqtt/cellar", "temperature", { as: "number" });
const humidity = getField("zigbee2mqtt/cellar", "humidity", { as: "number" });
const dewPoint = computed((get) => { // The Magnus formula.
  const gamma = Math.log(get(humidity) / 100) + 17.62 * get(celsius) / (243.12 + get(celsius));
  return 243.12 * gamma / (17.62 - gamma);
}).round(1);

const cellar = homeAssistant("Cellar");
cellar.sensor("Dew point", dewPoint, { unit: "°C", deviceClass: "temperature" });
const enabled = cellar.switch("Keep dry", true);

const dry = replaceNoValue(enabled.and(dewPoint.gt(12)), false);
sendCommand("zigbee2mqtt/dehumidifier/set", { state: dry.map((on) => on ? "ON" : "OFF") });
await runForever();
