// Once the door has been open for five minutes, sends a notice and blinks a lamp every ten.
import { every, getField, heldFor, runForever, sendEvent } from "qth-yarp";

const open = getField("zigbee2mqtt/door", "contact", { as: "boolean" }).not();
const reminder = every("10m", { while: heldFor(open, "5m") });

sendEvent("phone/notice", reminder.map((n) => `The door has been open for ${n * 10 - 5} minutes.`));
sendEvent("zigbee2mqtt/loft/lamp/set", reminder.map(() => ({ effect: "blink" })));
await runForever();
