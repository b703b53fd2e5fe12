// One button for a lamp: a press toggles it, a double press is full brightness, and holding dims.
import { every, filter, hold, latch, merge, runForever, sendEvent, watchEvent } from "qth-yarp";

// A press is an event, so that two alike both count. A report with no action is no press.
const action = watchEvent<{ action?: string }>("zigbee2mqtt/remote").map((m) => m.action);
const press = (name: string) => filter(action, (a) => a === name);

const isHeld = latch(press("hold"), filter(action, (a) => a && a !== "hold"));
const dimming = isHeld.and(hold(press("hold"), "5s")); // The release may get lost.

const command = merge(
  press("single").map(() => ({ state: "TOGGLE" })),
  press("double").map(() => ({ state: "ON", brightness: 254 })),
  every("500ms", { while: dimming }).map(() => ({ brightness_step: -25 })),
);
sendEvent("zigbee2mqtt/loft/lamp/set", command, { expireAfter: "5s" });
await runForever();
