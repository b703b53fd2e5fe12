import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { DataFolder } from "../../../cli/broker/data_folder.ts";
import { Exchange } from "../../../cli/broker/exchange.ts";
import { startBroker } from "../../../cli/broker/start.ts";
import { Client, Empty } from "../../../mod.ts";
import { via } from "../../../src/qth/client.ts";
import { tempFolder } from "../../support/folder.ts";
import { Child, CLI, cli, ROOT } from "../../support/process.ts";
import { testWith } from "../../support/tools.ts";
import { until } from "../../support/until.ts";
import { at, observe, publish, rawLink, subscribe } from "./support.ts";

const VERSION_1 = Deno.readFileSync(`${ROOT}tests/fixtures/broker_data_v1/retained.log`);
const CONTENTS = { "house/temperature": "21.5", "house/naïve": "\x00\xff\n", "last": "true" };

function open(path: string) {
  const warnings: string[] = [];
  const data = new DataFolder(path, (text) => warnings.push(text));
  const exchange = new Exchange(data);
  return {
    warnings,
    set: (topic: string, text: string) =>
      exchange.publish({ topic, payload: Buffer.from(text, "latin1"), retain: true }),
    contents: () =>
      Object.fromEntries(
        [...data.messages].map(([topic, bytes]) => [topic, Buffer.from(bytes).toString("latin1")]),
      ),
    [Symbol.dispose]: () => data.close(),
  };
}

const names = (path: string) => [...Deno.readDirSync(path)].map(({ name }) => name).sort();
const portOf = async (broker: Child) => ({ port: +(await broker.printed(/127.0.0.1:(\d+)/))[1] });

Deno.test("version 1 is read, and is what is written", () => {
  using fixture = tempFolder({ "retained.log": VERSION_1 });
  using read = open(fixture.path);
  assert.deepEqual([read.contents(), read.warnings], [CONTENTS, []]);

  using folder = tempFolder();
  using written = open(folder.at("made/on/demand"));
  written.set("house/temperature", "19");
  written.set("house/gone", "1");
  written.set("house/temperature", "21.5");
  written.set("house/gone", "");
  written.set("house/naïve", "\x00\xff\n");
  written.set("last", "true");
  assert.deepEqual(Deno.readFileSync(folder.at("made/on/demand/retained.log")), VERSION_1);
});

Deno.test("a torn last line is dropped quietly, and later writes are not harmed", () => {
  const { last: _, ...before } = CONTENTS;
  const torn = VERSION_1.subarray(0, -6);
  for (const bytes of [torn, Buffer.concat([torn, Buffer.alloc(4096)])]) {
    using folder = tempFolder({ "retained.log": bytes, "retained.log.new": "half a draft" });
    {
      using data = open(folder.path);
      assert.deepEqual([data.contents(), data.warnings], [before, []]);
      data.set("next", "1");
    }
    using data = open(folder.path);
    assert.deepEqual([data.contents(), data.warnings], [{ ...before, next: "1" }, []]);
    assert.deepEqual(names(folder.path), ["lock", "retained.log"]);
  }
});

Deno.test("a corrupt file is kept aside, and what is sound in it is used", () => {
  const text = new TextDecoder().decode(VERSION_1);
  const cases: [string, object][] = [
    [text.replace('"MjEuNQ=="', '"MzEuNQ=="'), { ...CONTENTS, "house/temperature": "19" }],
    [text.replace("format", "f\0rmat"), CONTENTS],
    ["something else altogether", {}],
  ];
  for (const [corrupt, expected] of cases) {
    using folder = tempFolder({ "retained.log": corrupt });
    using data = open(folder.path);
    assert.deepEqual(data.contents(), expected);
    const aside = names(folder.path).find((name) => name.includes("corrupt"))!;
    assert.equal(Deno.readTextFileSync(folder.at(aside)), corrupt);
    assert.match(data.warnings.join(), new RegExp(`^1 of the lines .* kept as ".*${aside}"`));
  }
});

Deno.test("a newer version is refused and left alone", () => {
  const newer = new TextDecoder().decode(VERSION_1).replace('"version":1', '"version":2');
  using folder = tempFolder({ "retained.log": newer });
  assert.throws(() => open(folder.path), /is of version 2, and this qth-yarp reads only version 1/);
  assert.equal(Deno.readTextFileSync(folder.at("retained.log")), newer);
  assert.deepEqual(names(folder.path), ["lock", "retained.log"]);
});

Deno.test("the file stays small however often a property changes", () => {
  using folder = tempFolder();
  {
    using data = open(folder.path);
    for (let i = 0; i < 5000; i++) {
      data.set(`t/${i % 10}`, `${i}`.padEnd(1000));
      assert.ok(Deno.statSync(folder.at("retained.log")).size < 1_100_000);
    }
  }
  using data = open(folder.path);
  assert.deepEqual(
    Object.values(data.contents()).map(Number),
    Array.from({ length: 10 }, (_, i) => 4990 + i),
  );
});

Deno.test("no acknowledged publish is lost to kill -9, wherever it falls", async () => {
  using folder = tempFolder();
  /** The last number that was acknowledged on each topic. */
  const acknowledged = new Map<string, number>();
  let next = 0;
  for (const lifetime of [150, 700, 1900, 0]) {
    await using broker = cli(["broker", "--port", "0", "--data", folder.path]);
    using link = await rawLink(await portOf(broker));
    await link.exchange(subscribe("t/+"), {
      cmd: "unsubscribe",
      messageId: 2,
      unsubscriptions: ["t/+"],
    });
    const kept = new Map(link.of("publish").map(({ topic, payload }) => [topic, +`${payload}`]));
    for (const [topic, number] of acknowledged) assert.ok(kept.get(topic)! >= number, topic);
    assert.equal(broker.stderr, "");
    if (lifetime === 0) break;

    // Large enough that the file is rewritten every few hundred messages.
    const acks = () => [...link.of("puback"), ...link.of("pubrec")];
    link.socket.on("data", () => acks().length >= lifetime && broker.stop("SIGKILL"));
    for (const end = next + lifetime + 2000; next < end;) {
      const rest = { retain: true, qos: 1 + next % 2, messageId: ++next };
      link.send(publish(`t/${next % 300}`, `${next}`.padEnd(2000), rest));
    }
    await until(() => link.socket.closed);
    for (const id of acks().map(({ messageId }) => messageId!).sort((a, b) => a - b)) {
      acknowledged.set(`t/${id % 300}`, id);
    }
  }
  assert.equal(acknowledged.size, 300);
});

Deno.test("two brokers cannot share a folder", async () => {
  using folder = tempFolder();
  await using _first = await startBroker({ data: folder.path });
  const { code, stderr } = await cli(["broker", "-P", "0", "--data", folder.path]).finished();
  assert.equal(code, 1);
  assert.match(stderr, /^qth-yarp: Another broker is using the folder ".*": give each its own.\n$/);
});

Deno.test("after a restart, only clients that do not come back are unregistered", async () => {
  using folder = tempFolder();
  const first = await startBroker({ data: folder.path });
  await using stayer = new Client("stayer", null, at(first));
  await stayer.register("t/stayer", "PROPERTY-1:N", "Comes back.", { onUnregister: "gone" });
  await stayer.setProperty("t/stayer", "here");
  const will = { topic: "meta/clients/leaver", payload: Buffer.alloc(0), retain: true };
  using leaver = await rawLink(first, { will });
  const topics = { "t/leaver": { behaviour: "PROPERTY-1:N", delete_on_unregister: true } };
  await leaver.exchange(
    publish(will.topic, JSON.stringify({ topics }), { retain: true }),
    publish("t/leaver", '"here"', { retain: true }),
  );
  await first.close();

  await using second = await startBroker({ data: folder.path, port: first.port, grace: 4000 });
  await using me = await observe(via(second.connect), "t/+", "meta/#");
  await until(() => !me.listing("t/")!.leaver);
  assert.deepEqual(me.heard.filter(([topic]) => topic.startsWith("t/")), [
    ["t/stayer", "here"],
    ["t/leaver", "here"],
    ["t/leaver", Empty],
  ]);
  assert.ok(me.latest.has(`meta/clients/${stayer.clientId}`) && !me.latest.has(will.topic));
  await stayer.close();
});

testWith("bash")(
  "a disk that is full is reported, and written again once there is room",
  async () => {
    using folder = tempFolder();
    // A limit on the size of files stands in for the disk's. Deno's own caches are larger than it.
    const limited = `trap '' XFSZ; ulimit -f 16384; exec "$@"`;
    const command = [Deno.execPath(), ...CLI, "broker", "-P", "0", "--data", folder.path];
    await using broker = new Child("bash", ["-c", limited, "bash", ...command]);
    using link = await rawLink(await portOf(broker));
    const set = (topic: string, text: string) =>
      link.exchange(publish(topic, text, { retain: true }));
    await set("huge", "x".repeat(13 * 1024 * 1024));
    await broker.printed(/Cannot write ".*retained.log": .*kept in memory only/);
    await link.exchange(subscribe("small"));
    await set("small", "1");
    assert.deepEqual(link.messages(), ["small 1"]);
    await set("huge", "");
    await broker.printed(/can be written again, and is up to date/);
    await set("huge", "x".repeat(13 * 1024 * 1024));
    assert.equal(await broker.stop(), 1);
    assert.match(broker.stderr, /The latest retained messages are lost/);
    using data = open(folder.path);
    assert.deepEqual([data.contents().small, data.warnings], ["1", []]);
  },
);
