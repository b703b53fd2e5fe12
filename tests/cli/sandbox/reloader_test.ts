import assert from "node:assert/strict";
import { Client } from "../../../mod.ts";
import { mosquittoTest } from "../../support/mosquitto.ts";
import { until } from "../../support/until.ts";
import { adder, IMPORTS, startHouse } from "./support.ts";

const RELAY = `${IMPORTS}import { tag } from "./lib/tag.ts";
  const owned = { register: true, description: "Owned." };
  const target = getProperty("target", 19, owned);
  setProperty("double", target.mul(2), owned);
  setProperty("tag", tag, owned);
  await getDefaultQthClient().watchEvent("unused", () => {});
  sendEvent("pong", watchEvent("ping").map((n) => [n, tag]));
  await getDefaultQthClient().sendEvent("hello", tag);
  await getDefaultQthClient().watchEvent("unused", () => {});
  if (tag === "bad") throw new Error("Fails late");
  await runForever();`;

const tagged = (tag: string): string => `export const tag: string = "${tag}";`;

mosquittoTest(
  "reloads lose, double and disturb nothing, and a failed one changes nothing",
  async () => {
    await using house = await startHouse({ "a.ts": RELAY, "lib/tag.ts": tagged("one") });
    const { folder, watch } = house;
    const child = house.run("--watch", "a.ts");
    await watch.sees("hello", '"one"');
    await house.broker.publish("target", "21", { retain: true });
    await watch.sees("double", "42");

    await using pinger = new Client("pinger", "Keeps events coming.", house.broker.options);
    let pings = 0;
    let isPinging = true;
    const pinging = (async () => {
      while (isPinging) await pinger.sendEvent("ping", pings++);
    })();
    try {
      folder.write("lib/tag.ts", tagged("two"));
      await watch.sees("tag", '"two"');
      folder.write("lib/tag.ts", tagged("bad"));
      await child.printed(/Fails late[^]*old version carries on/);
      folder.write("lib/tag.ts", "export const = ;");
      await child.printed(/SyntaxError[^]*old version carries on/);
      Deno.renameSync(folder.write("lib/.tag.swp", tagged("three")), folder.at("lib/tag.ts"));
      await watch.sees("tag", '"three"');
      await until(() => watch.payloads("pong").at(-1)?.includes("three"));
    } finally {
      isPinging = false;
      await pinging;
    }
    await watch.sees("pong", `[${pings - 1},"three"]`);
    await watch.caughtUp();

    const pongs = watch.payloads("pong").map((payload) => JSON.parse(payload));
    assert.deepEqual(pongs.map(([n]) => n), Array.from({ length: pings }, (_, i) => i));
    assert.ok(pongs.every(([, tag]) => tag !== "bad"));
    assert.deepEqual(watch.payloads("target"), ["19", "21"]);
    assert.deepEqual(watch.payloads("double"), ["38", "42"]);
    assert.deepEqual(watch.payloads("tag"), ['"one"', '"two"', '"three"']);
    assert.deepEqual(watch.payloads("hello"), ['"one"', '"two"', '"three"']);
    assert.equal(new Set(house.registrations().map(({ topic }) => topic)).size, 1);
    assert.ok(house.registrations().every(({ payload }) => payload !== ""));

    assert.equal(await child.stop(), 0);
    await watch.sees("double", "");
  },
);

mosquittoTest("--watch outlasts a broken start, an emptied file and a renamed client", async () => {
  await using house = await startHouse({ "a.ts": "const = ;" });
  const { folder, watch } = house;
  await house.broker.publish("in", "1", { retain: true });
  const child = house.run("--watch", "a.ts");
  await child.printed(/will run again when it is saved/);
  folder.write("a.ts", adder(1));
  await watch.sees("out", "2");
  folder.write("a.ts", "");
  await child.printed(/a.ts is empty/);
  const renamed = 'import { setDefaultQthClient } from "qth-yarp";\n' +
    'setDefaultQthClient(new Client("renamed", "Another name."));\n';
  folder.write("a.ts", renamed + adder(2));
  await watch.sees("out", "3");
  await until(() => house.registrations().at(-1)?.payload === "");
  await until(() =>
    watch.payloads("meta/ls/meta/clients/").at(-1)?.includes("based_client") === false
  );
  await watch.caughtUp();
  assert.deepEqual(watch.payloads("out"), ["2", "3"]);
});
