import assert from "node:assert/strict";
import { mosquittoTest } from "../../support/mosquitto.ts";
import { until } from "../../support/until.ts";
import { IMPORTS, startHouse } from "./support.ts";

mosquittoTest(
  "an input that is never heard is named once, with the topic that may be meant",
  async () => {
    const reads = (...topics: string[]) =>
      IMPORTS + topics.map((topic) => `getProperty("${topic}", NoValue);`).join("");
    const topics = [
      "hall/temperature",
      "hall/temprature",
      "hal/temperature",
      "porch/buton",
      "loft",
    ];
    await using house = await startHouse({ "a.ts": reads(...topics) });
    await house.broker.publish("hall/temperature", "20", { retain: true });
    const registration = {
      topics: { "porch/button": { behaviour: "EVENT-1:N", description: "d" } },
    };
    await house.broker.publish("meta/clients/porch", JSON.stringify(registration), {
      retain: true,
    });
    await until(() => house.watch.payloads("meta/ls/porch/").length > 0);
    const child = house.run("--watch", "--unheard-after=0.2", "a.ts");
    await child.printed(/"loft"/);
    house.folder.write("a.ts", reads(...topics, "shed"));
    await child.printed(/"shed"/);
    assert.deepEqual(child.stderr.match(/(?<=a.ts has heard nothing on ).*/g), [
      '"hall/temprature" in 0.2 s. Did you mean "hall/temperature"?',
      '"hal/temperature" in 0.2 s. Did you mean "hall/temperature"?',
      '"porch/buton" in 0.2 s. Did you mean "porch/button"?',
      '"loft" in 0.2 s.',
      '"shed" in 0.2 s.',
    ]);
  },
);
