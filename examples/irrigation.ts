// Waters the garden from 06:00 to 06:15, unless the soil is moist as that begins.
import {
  between,
  getField,
  latch,
  replaceNoValue,
  risingEdge,
  runForever,
  sendCommand,
  when,
} from "qth-yarp";

const moisture = getField("zigbee2mqtt/soil", "soil_moisture", { as: "number" });
const dry = replaceNoValue(moisture.lt(40), true);
const period = between("06:00", "06:15");
const watering = latch(when(risingEdge(period), dry), period.not());

sendCommand("zigbee2mqtt/garden/set/state", watering, { codec: { on: "ON", off: "OFF" } });
await runForever();
