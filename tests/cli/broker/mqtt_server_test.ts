import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { startBroker } from "../../../cli/broker/start.ts";
import { Client, getProperty, setProperty } from "../../../mod.ts";
import { collectFaults } from "../../support/faults.ts";
import { mosquittoTest, Witness } from "../../support/mosquitto.ts";
import { startProxy } from "../../support/proxy.ts";
import { until } from "../../support/until.ts";
import { at, observe, publish, rawLink, subscribe } from "./support.ts";

const count = (length: number) => Array.from({ length }, (_, i) => i);

mosquittoTest("5,000 events sent in one loop arrive once each and in order", async () => {
  await using broker = await startBroker();
  await using witness = await new Witness(broker.port).watch("burst");
  await using listener = await observe(at(broker), "burst");
  await using sender = new Client("sender", null, at(broker));
  await Promise.all(count(5000).map((i) => sender.sendEvent("burst", i)));
  await witness.caughtUp();
  await until(() => listener.heard.length >= 5000);
  assert.deepEqual(listener.heard.map(([, value]) => value), count(5000));
  assert.deepEqual(witness.payloads("burst").map(Number), count(5000));
});

Deno.test("properties and events at any QoS keep their order, and none is dropped", async () => {
  await using broker = await startBroker();
  using listener = await rawLink(broker);
  using sender = await rawLink(broker);
  await listener.exchange(subscribe("t"));
  await sender.exchange(
    ...count(3000).map((i) =>
      publish("t", `${i}`, { qos: i % 3, retain: i % 2, messageId: i + 1 })
    ),
  );
  await listener.exchange();
  assert.deepEqual(listener.messages(), count(3000).map((i) => `t ${i}`));
});

Deno.test("a QoS 2 message that is sent again is delivered once, and its id can be reused", async () => {
  await using broker = await startBroker();
  using link = await rawLink(broker);
  const message = (payload: string, dup = false) =>
    publish("t", payload, { qos: 2, messageId: 7, dup });
  await link.exchange(subscribe("t"), message("first"), message("first", true));
  await link.exchange({ cmd: "pubrel", messageId: 7 }, message("second"));
  assert.deepEqual(link.messages(), ["t first", "t second"]);
  assert.equal(link.of("pubrec").length, 3);
});

Deno.test("overlapping subscriptions get one copy, at the QoS that was granted", async () => {
  await using broker = await startBroker();
  using link = await rawLink(broker);
  await link.exchange(
    subscribe("a/#", "a/+", "a/b"),
    publish("a/b", "1", { qos: 1, messageId: 1 }),
  );
  assert.deepEqual(link.messages(), ["a/b 1"]);
  assert.deepEqual(link.of("suback")[0].granted, [0, 0, 0]);
  assert.equal(link.of("publish")[0].qos, 0);
});

Deno.test("retained messages all come before one published right after subscribing", async () => {
  await using broker = await startBroker();
  using link = await rawLink(broker);
  await link.exchange(...count(2000).map((i) => publish(`p/${i}`, "1", { retain: true })));
  await link.exchange(subscribe("p/+"), publish("p/echo", "end"));
  assert.deepEqual(link.messages(), [...count(2000).map((i) => `p/${i} 1`), "p/echo end"]);
  assert.deepEqual(link.of("publish").slice(-2).map(({ retain }) => retain), [true, false]);
});

Deno.test("retained messages match filters as MQTT says, and an empty one deletes", async () => {
  await using broker = await startBroker();
  using writer = await rawLink(broker);
  const topics = ["a", "a/", "a/b", "ab", "a/gone", "$x/b", "__proto__/b"];
  await writer.exchange(
    ...topics.map((topic) => publish(topic, "1", { retain: true })),
    publish("a/gone", "", { retain: true }),
  );
  const expected = {
    "a/#": ["a", "a/", "a/b"],
    "a/+": ["a/", "a/b"],
    "+/b": ["a/b", "__proto__/b"],
    "$x/#": ["$x/b"],
    "a/gone": [],
  };
  for (const [filter, matching] of Object.entries(expected)) {
    using link = await rawLink(broker);
    await link.exchange(subscribe(filter));
    assert.deepEqual(link.of("publish").map(({ topic }) => topic), matching, filter);
  }
});

Deno.test("a subscription made right after unsubscribing is live", async () => {
  await using broker = await startBroker();
  using link = await rawLink(broker);
  await link.exchange(subscribe("t"));
  await link.exchange({ cmd: "unsubscribe", messageId: 2, unsubscriptions: ["t"] }, subscribe("t"));
  await link.exchange(publish("t", "1"));
  assert.deepEqual(link.messages(), ["t 1"]);
});

Deno.test("a will is published when a link breaks, and not after a goodbye", async () => {
  await using broker = await startBroker();
  using listener = await rawLink(broker);
  await listener.exchange(subscribe("will"));
  const will = (text: string) => ({ will: { topic: "will", payload: Buffer.from(text) } });
  using polite = await rawLink(broker, will("polite"));
  using crashed = await rawLink(broker, will("crashed"));
  polite.send({ cmd: "disconnect" });
  await until(() => polite.socket.closed);
  crashed.socket.destroy();
  await until(() => listener.messages().length > 0);
  assert.deepEqual(listener.messages(), ["will crashed"]);
});

mosquittoTest("with 25 retained, only 298.15 is ever published", async () => {
  await using broker = await startBroker();
  const witness = new Witness(broker.port);
  await witness.publish("celsius", "25", { retain: true });
  await using seen = await witness.watch("kelvin");
  await using qthClient = new Client("x".repeat(200), null, at(broker));
  setProperty("kelvin", getProperty("celsius", 19, { qthClient }).add(273.15), { qthClient });
  await seen.sees("kelvin", "298.15");
  await seen.caughtUp();
  assert.deepEqual(seen.payloads("kelvin"), ["298.15"]);
});

Deno.test("a shared subscription is refused, and a lasting session is not promised", async () => {
  using faults = collectFaults();
  await using broker = await startBroker();
  using link = await rawLink(broker, { clientId: "__proto__", clean: false });
  await link.exchange(subscribe("$share/group/t", "t"));
  assert.deepEqual(link.of("suback")[0].granted, [128, 0]);
  using again = await rawLink(broker, { clientId: "__proto__", clean: false });
  assert.equal(again.of("connack")[0].sessionPresent, false);
  assert.equal(faults.length, 2);
  assert.match(faults[0], /"__proto__" asked for a lasting session/);
  assert.match(faults[1], /no shared subscriptions, so it refused "\$share\/group\/t"/);
});

Deno.test("a subscriber that stops reading holds up nobody, and is dropped in the end", async () => {
  using faults = collectFaults();
  await using broker = await startBroker();
  using stuck = await rawLink(broker, { clientId: "stuck" });
  using sender = await rawLink(broker);
  await stuck.exchange(subscribe("big"));
  stuck.socket.pause();
  const payload = Buffer.alloc(16 * 1024 * 1024);
  for (let i = 1; i <= 11; i++) {
    await sender.exchange(publish("big", payload, { qos: 1, messageId: i }));
  }
  assert.equal(sender.of("puback").length, 11);
  await until(() => faults.length > 0);
  assert.match(faults[0], /dropped the client "stuck": it fell 128 MiB behind/);
});

Deno.test("a client that breaks a limit is dropped by name, and the broker carries on", async () => {
  using faults = collectFaults();
  await using broker = await startBroker();
  const offences = {
    deep: publish("a/".repeat(100), "1", { retain: true }),
    control: publish("a\x1b[2J", "1"),
    wild: publish("a/#", "1"),
    large: publish("a", Buffer.alloc(32 * 1024 * 1024 + 1)),
    filter: subscribe("a/".repeat(150)),
  };
  for (const [clientId, packet] of Object.entries(offences)) {
    using link = await rawLink(broker, { clientId });
    link.send(packet);
    await until(() => link.socket.closed);
    assert.match(faults.at(-1)!, new RegExp(`^The broker dropped the client "${clientId}": `));
  }
  using link = await rawLink(broker);
  await link.exchange(subscribe("a/#"), publish("a", "1"));
  assert.deepEqual(link.messages(), ["a 1"]);
});

Deno.test("with a login, only that user name and password get in", async () => {
  using faults = collectFaults();
  await using broker = await startBroker({ login: { username: "house", password: "sésame" } });
  const attempts: [string | undefined, string | undefined, number][] = [
    ["house", "sésame", 0],
    ["house", "sesame", 4],
    ["guest", "sésame", 4],
    ["house", undefined, 4],
    [undefined, undefined, 4],
  ];
  for (const [username, text, code] of attempts) {
    using link = await rawLink(broker, {
      username,
      password: text ? Buffer.from(text) : undefined,
    });
    assert.equal(link.of("connack")[0].returnCode, code);
  }
  await until(() => faults.length > 0);
  assert.match(faults.join(), /wrong user name or password/);
  assert.doesNotMatch(faults.join(), /s.same/);
});

Deno.test("the housekeeping of aedes never publishes the will of a client that lives", async () => {
  const chores: (() => void)[] = [];
  const original = globalThis.setInterval;
  globalThis.setInterval = ((chore: () => void, interval: number) => {
    chores.push(chore);
    return original(chore, interval);
  }) as typeof setInterval;
  await using broker = await startBroker().finally(() => globalThis.setInterval = original);
  using link = await rawLink(broker, { will: { topic: "will", payload: Buffer.from("dead") } });
  await link.exchange(subscribe("will"));
  assert.ok(chores.length > 0);
  for (const chore of chores) chore();
  await link.exchange();
  assert.deepEqual(link.messages(), []);
});

Deno.test("a broken link is a departure, and the client puts its property back", async () => {
  await using broker = await startBroker();
  await using proxy = await startProxy(broker);
  await using listener = await observe(at(broker), "t");
  await using owner = new Client("owner", null, at(proxy));
  await owner.register("t", "PROPERTY-1:N", "Owned.", { onUnregister: "gone" });
  await owner.setProperty("t", "here");
  proxy.cut();
  await until(() => listener.heard.length >= 3);
  assert.deepEqual(listener.heard.map(([, value]) => value), ["here", "gone", "here"]);
});

Deno.test("a client that is refused for MQTT 5 is logged with the remedy, unless it falls back", async () => {
  using faults = collectFaults();
  await using broker = await startBroker();
  await using ours = await observe(at(broker), "t");
  using stubborn = await rawLink(broker, { clientId: "home-assistant", protocolVersion: 5 });
  assert.equal(stubborn.of("connack")[0].returnCode, 1);
  await until(() => faults.length > 0);
  using _last = await rawLink(broker, { clientId: "", protocolVersion: 5 });
  await ours.close();
  await broker.close();
  assert.deepEqual(faults.map((text) => text.replace(/, or use .*/, "")), [
    'The broker refused the client "home-assistant" at 127.0.0.1, which asked for MQTT 5: set that client to MQTT 3.1.1',
    "The broker refused a client at 127.0.0.1, which asked for MQTT 5: set that client to MQTT 3.1.1",
  ]);
});
