/** A broker that drops packets on a link that stays up. The proxy drops them as Mosquitto would. */

import assert from "node:assert/strict";
import { Intake } from "../../src/mqtt/intake.ts";
import * as fc from "../support/fast_check.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { type Passing, refuseMqtt5, startProxy } from "../support/proxy.ts";
import { until } from "../support/until.ts";
import { counting, probe } from "./probe.ts";

const FAST = "set_tcp_nodelay true";

/** An intake, and what it has asked of its owner. */
function intake(canResume = true) {
  const asked: string[] = [];
  const subject = new Intake({
    harmlessGap: () => 0,
    gapShown: () => {},
    resume: () => canResume && asked.push("resume") > 0,
    dropped: (text, lost) => asked.push(`${lost ? "lost" : "late"} ${text.match(/\d+/)}`),
  });
  const offer = (messageId: number, dup = false) => {
    const packet = { cmd: "publish", topic: "t", payload: "", retain: false, qos: 2 } as const;
    const accepted = subject.accepts({ ...packet, messageId, dup }, true);
    if (accepted) subject.receipts.release(messageId);
    return accepted;
  };
  return { subject, asked, offer };
}

Deno.test("whatever is dropped, and dropped again on resuming, all arrives once and in order", async () => {
  await fc.assert(fc.asyncProperty(fc.array(fc.boolean(), { minLength: 50 }), (drops) => {
    const { asked, offer } = intake();
    const delivered: number[] = [];
    // The first message that a link brings has an empty queue ahead of it, and the last is a nudge.
    for (let dup = false; delivered.length < 30; dup = true) {
      const [first, before] = [delivered.length + 1, asked.filter((a) => a === "resume").length];
      for (
        let id = first;
        id <= 30 && asked.filter((a) => a === "resume").length === before;
        id++
      ) {
        if (id !== first && id !== 30 && drops.pop()) continue;
        if (offer(id, dup)) delivered.push(id);
      }
    }
    assert.deepEqual(delivered, counting(30, 1).map(Number));
    assert.ok(!asked.some((what) => what.startsWith("lost")));
    return Promise.resolve();
  }));
});

Deno.test("what a resumed session does not bring is counted as lost, and never fires later", () => {
  const { asked, offer } = intake();
  assert.deepEqual([offer(1), offer(5), offer(5, true), offer(3, true), offer(6)], [
    true,
    false,
    true,
    false,
    true,
  ]);
  assert.deepEqual(asked, ["resume", "lost 3"]);
});

Deno.test("a cut replay explains one gap, which may lie beyond what a resumed session brings", () => {
  const { subject, asked, offer } = intake();
  offer(1);
  subject.expectGap("replay");
  assert.deepEqual([offer(2, true), offer(9), offer(9, true), offer(10)], [
    true,
    false,
    true,
    true,
  ]);
  assert.deepEqual(asked, ["resume"]);
  assert.deepEqual([offer(13), offer(13, true)], [false, true]);
  assert.deepEqual(asked, ["resume", "resume", "lost 2"]);
});

Deno.test("ids that come round, start anywhere or go back show no gap", () => {
  const round = counting(70_000).map((n) => Number(n) % 65_535 + 1);
  const restarting = [...counting(40_000, 1).map(Number), 1, 2, 9];
  for (const ids of [round, restarting, [700, 701, 900], [1, 2, 1, 7]]) {
    const { asked, offer } = intake();
    assert.deepEqual([ids.every((id) => offer(id)), asked], [true, []]);
  }
});

/** A rule that drops the broker's packets on `topic` with these numbers, the first time only. */
function dropping(topic: string, from: number, to: number) {
  let count = 0;
  return (packet: Passing) =>
    packet.from === "broker" && packet.topic === topic && ++count > from && count <= to && "drop";
}

for (const [where, from, to] of [["middle", 40, 60], ["end", 60, 100]] as const) {
  mosquittoTest(`events dropped at the ${where} of a burst come at once, in order`, async () => {
    await using broker = await startMosquitto(FAST);
    await using proxy = await startProxy(broker, dropping("e", from, to));
    await using witness = await broker.watch("will");
    await using device = probe(broker.options);
    await using client = probe({ ...proxy.options, willDelay: 0 }, { willTopic: "will" });
    await client.watch("e");
    for (const n of counting(100)) device.send("e", n.padStart(500));
    await until(() => client.heard.length >= 100);
    assert.deepEqual(client.payloads().map((text) => text.trim()), counting(100));
    assert.match(client.drops.join("\n"), new RegExp(`^The broker held back ${to - from} of .*$`));
    await witness.caughtUp();
    assert.deepEqual([client.states(), witness.messages], [["connected"], []]);
  });
}

mosquittoTest(
  "what overflowed the broker's queue during a cut is reported with a count",
  async () => {
    await using broker = await startMosquitto(`${FAST}\nmax_queued_messages 50`);
    await using proxy = await startProxy(broker);
    await using device = probe(broker.options);
    await using client = probe(proxy.options);
    const id = await client.watch("e");
    await proxy.down();
    await client.offline();
    await Promise.all(counting(80).map((n) => device.send("e", n)));
    await proxy.up();
    await client.settled(id);
    assert.match(client.drops.join(), new RegExp(`dropped ${80 - client.heard.length} of .* lost`));
  },
);

mosquittoTest("with no session, a loss is reported and the properties are read again", async () => {
  await using broker = await startMosquitto(FAST);
  const drop = dropping("p", 0, 5);
  await using proxy = await startProxy(broker, (packet) => refuseMqtt5(packet) || drop(packet));
  await using device = probe(broker.options);
  await using client = probe({ ...proxy.options, keepalive: 1 });
  await client.watch("p");
  await client.watch("e");
  for (const n of counting(5)) device.send("p", n, { retain: true });
  await device.send("e", "after");
  await client.hears("4");
  assert.match(client.drops.join(), /dropped 5 of .* lost/);
});

for (const type of ["suback", "pubrec"]) {
  mosquittoTest(`a ${type} that never comes is timed out, and asked for again`, async () => {
    await using broker = await startMosquitto(FAST);
    await using proxy = await startProxy(broker);
    await using client = probe(proxy.options);
    await client.watch("first");
    proxy.rule = (packet) => packet.type === type && proxy.connections.length === 1 && "drop";
    const id = client.subscribe("t");
    assert.equal(await client.send("t", "1"), "sent");
    await client.hears("1", id);
    assert.deepEqual(client.payloads(), ["1"]);
    assert.match(client.statuses[1].message, /left a request unanswered/);
  });
}
