// Counts today's openings of the mailbox, and announces the first.
import { getField, meter, risingEdge, runForever, scan, sendEvent, setProperty } from "qth-yarp";

const open = getField("zigbee2mqtt/mailbox", "contact", { as: "boolean", initial: true }).not();
const today = meter(scan(risingEdge(open), (count) => count + 1, 0), { reset: "@daily" });

setProperty("mailbox/openings-today", today);
sendEvent("phone/notice", risingEdge(today.gt(0)).map(() => "The post has come."));
await runForever();
