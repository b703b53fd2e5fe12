// Says when the washing is done, from the power that its Tasmota plug measures.
import { fallingEdge, getField, offDelay, runForever, sendEvent } from "qth-yarp";

const watts = getField("tele/washer/SENSOR", "ENERGY.Power", { as: "number" });
const washing = offDelay(watts.gt(10), "3m"); // The drum pauses, but never for this long.

sendEvent("phone/notice", fallingEdge(washing).map(() => "The washing is done."));
await runForever();
