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

const COUNTER = `${IMPORTS}import { tag } from "./lib/tag.ts";
  const owned = { register: true, description: "Owned." };
  setProperty("constant", 1, owned);
  const total = fileBackedValue("state/total.json", 0);
  // Events come between the reading of the file and the subscriptions.
  await new Promise((resolve) => setTimeout(resolve, 200));
  for (const topic of ["even", "odd"]) {
    watchEvent(topic).onValueChanged((n) => {
      if (n !== total.value) console.log("Expected", total.value, "but got", n);
      total.value = Number(total.value) + 1;
    });
  }
  setProperty("total", total, owned);
  if (tag === "bad") {
    total.value = -1;
    throw new Error("Fails late");
  }
  await getDefaultQthClient().watchEvent("unused", () => {});
  setProperty("tag", tag);
  await runForever();`;

const WATCH_STATE = ["--watch", "--allow-read=state", "--allow-write=state", "a.ts"];

mosquittoTest("a count in a state file misses no event across reloads", async () => {
  await using house = await startHouse({ "a.ts": COUNTER, "lib/tag.ts": tagged("one") });
  const { folder, watch } = house;
  const child = house.run(...WATCH_STATE);
  await watch.sees("tag", '"one"');
  await using pulser = new Client("pulser", "Keeps events coming.", house.broker.options);
  let pulses = 0;
  let isPulsing = true;
  const pulsing = (async () => {
    while (isPulsing) {
      await pulser.sendEvent(pulses % 2 ? "odd" : "even", pulses++);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  })();
  try {
    folder.write("lib/tag.ts", tagged("bad"));
    await child.printed(/old version carries on/);
    folder.write("lib/tag.ts", tagged("two"));
    await watch.sees("tag", '"two"');
  } finally {
    isPulsing = false;
    await pulsing;
  }
  await watch.sees("total", `${pulses}`);
  assert.equal(child.stdout, "");
  const totals = watch.payloads("total").map(Number);
  assert.deepEqual(totals, [...new Set(totals)].sort((a, b) => a - b));
  assert.deepEqual(watch.payloads("constant"), ["1"]);
});

mosquittoTest("what a failed version wrote to a state file is undone", async () => {
  await using house = await startHouse({ "a.ts": COUNTER, "lib/tag.ts": tagged("one") });
  const child = house.run(...WATCH_STATE);
  await house.watch.sees("tag", '"one"');
  house.folder.write("lib/tag.ts", tagged("bad"));
  await child.printed(/old version carries on/);
  house.folder.write("lib/tag.ts", tagged("two"));
  await house.watch.sees("tag", '"two"');
  assert.deepEqual(house.watch.payloads("total"), ["0"]);
});

mosquittoTest("saves are noticed in a folder that was removed and made again", async () => {
  await using house = await startHouse({ "a.ts": RELAY, "lib/tag.ts": tagged("one") });
  const { folder, watch } = house;
  const child = house.run("--watch", "a.ts");
  await watch.sees("tag", '"one"');
  Deno.removeSync(folder.at("lib"), { recursive: true });
  await child.printed(/old version carries on/);
  for (const tag of ["two", "three"]) {
    folder.write("lib/tag.ts", tagged(tag));
    await watch.sees("tag", `"${tag}"`);
  }
});
