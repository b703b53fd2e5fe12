// Each morning, names the Zigbee devices whose battery is low.
import { cron, filter, getFields, runForever, sample, sendEvent } from "qth-yarp";

const batteries = getFields("zigbee2mqtt/#", "battery", { as: "number" });
const low = batteries.map((all) =>
  Object.keys(all).filter((topic) => all[topic] < 20).sort()
    .map((topic) => `${topic.replace("zigbee2mqtt/", "")} (${all[topic]}%)`)
);

const report = filter(sample(low, cron("0 9 * * *")), (names) => names.length > 0);
sendEvent("phone/notice", report.map((names) => `Low batteries: ${names.join(", ")}.`));
await runForever();
