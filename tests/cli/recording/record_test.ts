import assert from "node:assert/strict";
import { startBroker } from "../../../cli/broker/start.ts";
import { Recorder } from "../../../cli/recording/recorder.ts";
import { Client } from "../../../mod.ts";
import { mosquittoTest, startMosquitto, Witness } from "../../support/mosquitto.ts";
import { type Child, cli } from "../../support/process.ts";
import { refuseMqtt5, startProxy } from "../../support/proxy.ts";
import { until } from "../../support/until.ts";
import { at } from "../broker/support.ts";

const retain = { retain: true };

async function record({ env }: Witness, ...filters: string[]): Promise<Child> {
  const recorder = cli(["record", ...filters], { env });
  await recorder.printed(/Recording/);
  return recorder;
}

/** Stops the recorder once `last` is in its log, and gives its lines without their times. */
async function finish(recorder: Child, last: string): Promise<object[]> {
  await until(() => recorder.stdout.includes(last), () => recorder.stdout + recorder.stderr);
  assert.equal(await recorder.stop("SIGINT"), 0);
  const lines = recorder.lines.map((line) => JSON.parse(line));
  const times = lines.map(({ time }) => time);
  assert.deepEqual(times, times.map((time) => new Date(time).toISOString()).sort());
  return lines.map(({ time: _, ...rest }) => rest);
}

/** Runs a test on each kind of broker. `entrance` is where the recorder should connect. */
function onEach(name: string, body: (broker: Witness, entrance: Witness) => Promise<void>) {
  for (const version of ["5", "3.1.1"]) {
    mosquittoTest(`${name} (Mosquitto, MQTT ${version})`, async () => {
      // Under 3.1.1, Mosquitto 2.0.11 reorders its own queue if the client subscribes meanwhile.
      await using broker = await startMosquitto("set_tcp_nodelay true\nmax_inflight_messages 0");
      await using proxy = await startProxy(broker, version === "5" ? undefined : refuseMqtt5);
      await body(broker, proxy);
    });
  }
  mosquittoTest(`${name} (embedded)`, async () => {
    await using broker = await startBroker();
    await body(new Witness(broker.port), new Witness(broker.port));
  });
}

onEach("each message is recorded once, however filters overlap", async (broker, entrance) => {
  await broker.publish("a/old", "1", retain);
  await using recorder = await record(entrance, "a/+", "a/#", "a/old", "a/+");
  await broker.publish("a/old", "1", retain);
  await broker.publish("b/unwanted", "1");
  await broker.publish("a/new", '{"x": 1}', retain);
  await broker.publish("a/event", "null");
  await broker.publish("a/event", "null");
  await broker.publish("a/deep/text", "ON");
  await broker.publish("a/bytes", new Uint8Array([0xff]));
  await broker.publish("a/empty", "");
  await broker.publish("a/old", "", retain);
  assert.deepEqual(await finish(recorder, "deleted"), [
    { topic: "a/old", value: 1, retain: true, initial: true },
    { topic: "a/old", value: 1, retain: true },
    { topic: "a/new", value: { x: 1 }, retain: true },
    { topic: "a/event", value: null, retain: false },
    { topic: "a/event", value: null, retain: false },
    { topic: "a/deep/text", text: "ON", retain: false },
    { topic: "a/bytes", base64: "/w==", retain: false },
    { topic: "a/empty", text: "", retain: false },
    { topic: "a/old", deleted: true, retain: true },
  ]);
});

onEach("a burst is recorded in order, without Qth's own topics", async (broker, entrance) => {
  await using recorder = await record(entrance);
  await using client = new Client("burst", null, at(broker));
  await client.ensureConnected();
  const sent = Array.from({ length: 1000 }, (_, value) => ({
    topic: `t/${value % 50}`,
    value,
    retain: value % 2 === 0,
  }));
  await Promise.all(
    sent.map(({ topic, value, retain }) => client.publish(topic, value, { retain })),
  );
  assert.deepEqual(await finish(recorder, '"value":999'), sent);
});

for (const version of ["5", "3.1.1"]) {
  mosquittoTest(`after a gap, only what changed is recorded (MQTT ${version})`, async () => {
    await using broker = await startMosquitto();
    await using proxy = await startProxy(broker, version === "5" ? undefined : refuseMqtt5);
    for (const topic of ["same", "changed", "gone"]) await broker.publish(topic, "1", retain);
    await using recorder = await record(proxy, "--session-expiry=0", "--will-delay=0");
    await proxy.down();
    await broker.publish("changed", "2", retain);
    await broker.publish("gone", "", retain);
    await proxy.up();
    assert.deepEqual((await finish(recorder, "deleted")).slice(3), [
      { topic: "changed", value: 2, retain: true },
      { topic: "gone", deleted: true, retain: true },
    ]);
    assert.match(recorder.stderr, /Lost the connection/);
  });
}

Deno.test("a bad filter is a usage error", async () => {
  await using broker = await startBroker();
  const { code, stderr } = await cli(["record", "a/#/b", "-H", broker.host, "-P", `${broker.port}`])
    .finished();
  assert.equal(code, 2);
  assert.match(stderr, /"a\/#\/b" misplaces a wildcard/);
});

Deno.test("what a broker does not replay is reported, and is not logged as deleted", () => {
  const told: string[] = [];
  const idle = { subscribe() {}, unsubscribe() {}, async publish() {}, async close() {} };
  const recorder = new Recorder(["a/#", "b/#"], 2, () => idle, {
    entry: ({ topic, payload }) => told.push(`${topic} ${payload.length}`),
    started: () => told.push("started"),
    missed: (reason) => told.push(reason),
    refused: (reason) => assert.fail(reason),
  });
  recorder.connected();
  ["a/x", "b/x"].forEach((topic, id) =>
    recorder.message({ topic, payload: Uint8Array.of(49), retain: true }, [id])
  );
  recorder.synced([0, 1]);
  recorder.disconnected();
  recorder.connected();
  recorder.incomplete(0, { kind: "truncated", reason: "Only some." });
  recorder.synced([1]);
  assert.deepEqual(told, ["a/x 1", "b/x 1", "started", "Only some.", "b/x 0"]);
});
