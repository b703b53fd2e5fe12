// Sets a radiator's target by the time of the week. A turn of its dial holds until the next entry.
import { runForever, schedule, sendCommand } from "qth-yarp";

const celsius = schedule({
  "MON-FRI 06:30": 21,
  "MON-FRI 08:30": 17,
  "MON-FRI 17:00": 21,
  "SAT,SUN 08:00": 21,
  "22:00": 16,
});

sendCommand("zigbee2mqtt/radiator/set", { occupied_heating_setpoint: celsius });
await runForever();
