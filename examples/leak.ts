// Shuts the water off at a leak, and again each minute while it lasts. It never opens the valve.
import { every, filter, getField, risingEdge, runForever, sendEvent } from "qth-yarp";

// With `initial`, a leak in the very first message is an edge. With `filter`, a null changes nothing.
const wet = filter(getField("zigbee2mqtt/sink", "water_leak", { as: "boolean", initial: false }));

sendEvent("zigbee2mqtt/valve/set", every("1m", { while: wet }).map(() => ({ state: "OFF" })));
sendEvent("phone/notice", risingEdge(wet).map(() => "The sink is leaking."));
await runForever();
