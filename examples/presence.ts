// While nobody is home, lights a lamp each evening, at times that differ from day to day.
import { getProperty, runForever, schedule, sendCommand } from "qth-yarp";

const away = getProperty("house/away", false);
const evening = schedule({ "18:30": true, "23:00": false }, { jitter: "30m" });

sendCommand("cmnd/lamp/POWER", away.and(evening), { codec: { on: "ON", off: "OFF" } });
await runForever();
