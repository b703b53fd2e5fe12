import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { counting, probe } from "../mqtt/probe.ts";
import * as fc from "../support/fast_check.ts";
import { tempFolder } from "../support/folder.ts";
import { startMosquitto } from "../support/mosquitto.ts";
import { refuseMqtt5 } from "../support/proxy.ts";
import { findTool } from "../support/tools.ts";
import { until } from "../support/until.ts";
import { guarantee, lasting, logged, printed } from "./rig.ts";

const SHOW_EVENTS = `watchEvent("in").onValueChanged((n) => console.log("event", n));`;
/** Runs `action` in the script once its link has been cut. */
const whenCut = (action: string) =>
  `client.connected.onValueChanged((up) => { if (!up && !done) { done = true; ${action} } });
   let done = false;`;

guarantee("5,000 events of one loop all arrive, once each and in order", async (rig) => {
  const broker = rig.use(await startMosquitto("max_queued_messages 0")); // For a slow witness.
  const witness = rig.use(await broker.watch("out"));
  const script = await rig.run(
    `const event = new Value();
     sendEvent("out", event);
     for (let n = 0; n < 5000; n++) event.setInstantaneousValue(n);`,
    { env: broker.env },
  );
  assert.equal(await script.stop(), 0);
  await witness.caughtUp();
  assert.deepEqual(witness.payloads("out"), counting(5000));
});

guarantee("10,000 events pass 50 seeded cuts each way, exactly once and in order", async (rig) => {
  // The short gaps put cuts into the reconnection itself.
  const gap = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 500, max: 1500 }));
  const verdict = fc.constantFrom("cut" as const, "cut halfway" as const);
  const cuts = await fc.sample(fc.noBias(fc.record({ gap, verdict })), { numRuns: 50 });
  const witness = await rig.watch("out");
  const script = await rig.run(`${SHOW_EVENTS} sendEvent("out", watchEvent("in"));`);
  const cutAt = new Set<string>();
  rig.proxy.rule = ({ from, type }) => {
    if (cuts.length === 0 || --cuts[0].gap > 0) return undefined;
    cutAt.add(from).add(type);
    return cuts.shift()!.verdict;
  };

  const source = rig.use(probe(rig.broker.options));
  for (const n of counting(10_000)) {
    source.send("in", n);
    // Mosquitto keeps only 1,000 messages for a client that is away.
    if (+n % 200 === 0) await until(() => witness.messages.length >= +n - 200, () => script.stderr);
  }
  await witness.sees("out", "9999");
  assert.equal(await script.stop(), 0);
  await witness.caughtUp();
  assert.deepEqual(printed(script, "event"), counting(10_000));
  assert.deepEqual(witness.payloads("out"), counting(10_000));
  assert.equal(cuts.length, 0);
  for (const point of ["client", "broker", "publish", "pubrec", "pubrel", "pubcomp"]) {
    assert.ok(cutAt.has(point), `no cut fell on ${point}`);
  }
});

guarantee("events older than the session expiry are not replayed", async (rig) => {
  const script = await rig.run(SHOW_EVENTS, { client: { sessionExpiry: 1 } });
  await rig.proxy.down();
  await logged(script, /Lost/);
  await rig.broker.publish("in", "1");
  await lasting(1100);
  let [asked, subscribed] = [false, false];
  rig.proxy.rule = ({ type, bytes }) => {
    asked ||= type === "subscribe" && bytes.includes("\0\x02in");
    subscribed ||= asked && type === "suback";
    return undefined;
  };
  await rig.proxy.up();
  await until(() => subscribed);
  await rig.broker.publish("in", "2");
  await script.printed(/event 2/);
  assert.deepEqual(printed(script, "event"), ["2"]);
});

guarantee("a restarted script with a fixed id gets no events from before", async (rig) => {
  const options = { client: { makeClientIdUnique: false, sessionExpiry: 600 } };
  await (await rig.run(SHOW_EVENTS, options)).stop("SIGKILL");
  await rig.broker.publish("in", "1");
  const script = await rig.run(SHOW_EVENTS, options);
  await rig.broker.publish("in", "2");
  await script.printed(/event 2/);
  assert.deepEqual(printed(script, "event"), ["2"]);
});

guarantee(
  "the offline queue keeps order, counts its overflow and drops stale events",
  async (rig) => {
    const witness = await rig.watch("out/#");
    const script = await rig.run(
      `const [level, event, bell] = [new Value(0), new Value(), new Value()];
     setProperty("out/level", level);
     sendEvent("out/event", event);
     sendEvent("out/bell", bell, { expireAfter: "50ms" });
     ${
        whenCut(`for (let n = 1; n <= 30; n++) { level.value = n; event.setInstantaneousValue(n); }
               bell.setInstantaneousValue(null);`)
      }`,
      { client: { queueLimit: 5 } },
    );
    await witness.sees("out/level", "0");
    await rig.proxy.down();
    await logged(script, /"out\/bell" was dropped after its expireAfter/);
    await logged(script, /"out\/event" was dropped.*queueLimit is 5.* 26 in all/);
    await rig.proxy.up();
    await witness.sees("out/event", "30");
    await witness.caughtUp();
    assert.deepEqual(witness.payloads("out/event"), ["27", "28", "29", "30"]);
    assert.deepEqual(witness.payloads("out/level").filter((level) => level !== "0"), ["30"]);
    assert.deepEqual(witness.payloads("out/bell"), []);
  },
);

/** Mosquitto's `acl_file` never refuses a subscription, but this plug-in does. */
function securityPlugin(): string {
  const prefix = dirname(dirname(Deno.realPathSync(findTool("mosquitto")!)));
  const libraries = ["lib", "lib64", `lib/${Deno.build.arch}-linux-gnu`];
  const paths = libraries.map((folder) => join(prefix, folder, "mosquitto_dynamic_security.so"));
  return paths.find((path) => existsSync(path)) ?? paths[0];
}

guarantee("a refused publish or subscription is reported with its topic", async (rig) => {
  const acls = ["publishClientSend", "subscribePattern"]
    .map((acltype) => ({ acltype, topic: "secret/#", allow: false }));
  const rules = rig.use(tempFolder()).write(
    "rules.json",
    JSON.stringify({
      defaultACLAccess: {
        publishClientSend: true,
        publishClientReceive: true,
        subscribe: true,
        unsubscribe: true,
      },
      roles: [{ rolename: "guest", acls }],
      groups: [{ groupname: "guests", roles: [{ rolename: "guest" }] }],
      anonymousGroup: "guests",
    }),
  );
  const config = `plugin ${securityPlugin()}\nplugin_opt_config_file ${rules}`;
  const broker = rig.use(await startMosquitto(config));
  const script = await rig.run(
    `setProperty("secret/write", 1);
     setProperty("copy", getProperty("secret/read", 19));
     setProperty("allowed", 2);`,
    { env: broker.env },
  );
  await logged(script, /"secret\/write" was refused by the broker: Not authorized/);
  await logged(script, /refused the subscription to "secret\/read": Not authorized/);
  assert.equal(await script.stop(), 0);
  assert.deepEqual(await broker.retained("+"), { allowed: "2" });
});

guarantee("under 3.1.1, a cut reports what was in flight and sends what waited", async (rig) => {
  rig.proxy.rule = refuseMqtt5;
  const witness = await rig.watch("out");
  const script = await rig.run(
    `watchEvent("go").onValueChanged(() => {
       for (let n = 0; n < 100; n++) client.sendEvent("out", n);
     });`,
  );
  await logged(script, /Connected .*MQTT 3\.1\.1/);
  rig.proxy.rule = (packet) => {
    if (packet.topic !== "out") return undefined;
    rig.proxy.rule = refuseMqtt5;
    return "cut";
  };
  await rig.broker.publish("go", "null");
  await witness.sees("out", "99");
  await logged(script, /"out" may not have arrived.* 20 in all/);
  assert.deepEqual(witness.payloads("out"), counting(80, 20));
});

guarantee("the qos of a client and of a binding reach the wire", async (rig) => {
  const sent = new Map<string | undefined, number>();
  rig.proxy.rule = ({ from, topic, bytes }) => void sent.set(`${from} ${topic}`, bytes[0] >> 1 & 3);
  const witness = await rig.watch("out/#");
  await rig.run(
    `const event = watchEvent("in", { qos: 0 });
     sendEvent("out/client", event);
     sendEvent("out/binding", event, { qos: 2 });`,
    { client: { qos: 1 } },
  );
  await rig.broker.publish("in", "1");
  await witness.sees("out/binding", "1");
  const levels = ["broker in", "client out/client", "client out/binding"].map((k) => sent.get(k));
  assert.deepEqual(levels, [0, 1, 2]);
});

guarantee("two processes split a shared stream, also across a cut", async (rig) => {
  const body =
    `watchEvent("in", { share: "workers" }).onValueChanged((n) => console.log("job", n));`;
  const workers = await Promise.all([rig.run(body), rig.run(body)]);
  let passed = 0;
  rig.proxy.rule = ({ topic }) => topic === "in" && ++passed === 100 && "cut";
  const source = rig.use(probe(rig.broker.options));
  await Promise.all(counting(500).map((n) => source.send("in", n)));
  const shares = () => workers.map((worker) => printed(worker, "job").map(Number));
  await until(() => shares().flat().length >= 500);
  const ascending = (numbers: number[]) => numbers.toSorted((a, b) => a - b);
  assert.deepEqual(ascending(shares().flat()), counting(500).map(Number));
  for (const share of shares()) {
    assert.ok(share.length >= 100);
    assert.deepEqual(share, ascending(share));
  }
});
