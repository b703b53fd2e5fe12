import assert from "node:assert/strict";
import { describePublish, dryRun } from "../../cli/dry_run.ts";
import { getProperty, NoValue, setProperty, watchEvent } from "../../mod.ts";
import { Client, via } from "../../src/qth/client.ts";
import { encodeText } from "../../src/qth/payload.ts";
import type { Session, Subscription } from "../../src/mqtt/transport.ts";
import { MemoryNetwork } from "../../src/testing/network.ts";
import { until } from "../support/until.ts";

Deno.test("a dry run hears the network and itself, and the network hears nothing", async () => {
  const network = new MemoryNetwork();
  network.publish({ topic: "in", payload: encodeText("1"), retain: true });
  const [shown, sent]: string[][] = [[], []];
  const sessions: Session[] = [];
  const subscriptions: Subscription[] = [];
  network.onPublish = ({ topic }) => sent.push(topic);
  const connect = dryRun((session, listener) => {
    sessions.push(session);
    const transport = network.connect(session, listener);
    return {
      ...transport,
      subscribe: (id, wanted) => (subscriptions.push(wanted), transport.subscribe(id, wanted)),
    };
  }, (message) => shown.push(describePublish(message)));

  const qthClient = new Client("a", "A dry run.", via(connect, { makeClientIdUnique: false }));
  setProperty("out", getProperty<number>("in", NoValue, { qthClient }).add(1), { qthClient });
  setProperty("next", getProperty<number>("out", NoValue, { qthClient }).add(1), { qthClient });
  watchEvent("job", { qthClient, share: "workers" });
  await until(() => shown.includes("would set next 3"));
  await qthClient.close();

  assert.ok(shown.includes("would set out 2") && shown.includes("would delete meta/clients/a"));
  assert.deepEqual(sent, []);
  assert.deepEqual([sessions[0].silent, sessions[0].willTopic], [true, undefined]);
  assert.notEqual(sessions[0].clientId, "a");
  const asked = new Set(subscriptions.map(({ filter, share }) => `${filter} ${share}`));
  assert.deepEqual([...asked], ["in undefined", "out undefined", "job undefined"]);
});
