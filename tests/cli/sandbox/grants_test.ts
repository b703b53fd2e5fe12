import assert from "node:assert/strict";
import { guard } from "../../../cli/sandbox/guard.ts";
import { covers, mayPublish } from "../../../cli/sandbox/topic_grants.ts";
import { encodeJson, encodeText, NO_BYTES } from "../../../src/qth/payload.ts";
import { matches } from "../../../src/mqtt/topics.ts";
import { MemoryNetwork } from "../../../src/testing/network.ts";
import * as fc from "../../support/fast_check.ts";
import { mosquittoTest } from "../../support/mosquitto.ts";
import { until } from "../../support/until.ts";
import { adder, ATTEMPT, IMPORTS, outcomes, startHouse } from "./support.ts";

Deno.test("a grant covers a filter exactly when it matches every topic that the filter does", () => {
  const names = ["a", "b", "$s", "other"];
  const topics = [...names];
  for (const topic of topics) {
    if (topic.split("/").length < 5) topics.push(...names.map((name) => `${topic}/${name}`));
  }
  const filter = fc.tuple(
    fc.array(fc.constantFrom("a", "b", "$s", "+"), { maxLength: 3 }),
    fc.boolean(),
  )
    .map(([levels, open]) => [...levels, ...open || levels.length === 0 ? ["#"] : []].join("/"));
  fc.assert(
    fc.property(filter, filter, (granted, wanted) => {
      const expected = topics.every((topic) => !matches(wanted, topic) || matches(granted, topic));
      assert.equal(covers(granted, wanted), expected);
    }),
    fc.runs(2000),
  );
});

Deno.test("a list opens other clients' registrations only by naming their folder", () => {
  const allowed = (publish?: string[]) => mayPublish({ publish }, "meta/clients/boiler");
  assert.deepEqual([["#"], ["meta/#"], ["+/+/+"]].filter(allowed), []);
  assert.ok(allowed() && allowed(["meta/clients/boiler"]) && allowed(["meta/clients/+"]));
});

Deno.test("upkeep outside the grants shows only the client's own departure and its effects", async () => {
  const network = new MemoryNetwork();
  const publish = (topic: string, text: string) =>
    network.publish({ topic, payload: encodeText(text), retain: true });
  const heard: string[] = [];
  const refused: number[] = [];
  publish("out", "false");
  const connect = guard(network.connect, { publish: ["out"], subscribe: [] });
  const transport = connect({ clientId: "me-0000000A", options: {} }, {
    connected() {},
    disconnected() {},
    synced() {},
    refused: (id) => refused.push(id),
    message: ({ topic, payload }) => heard.push(`${topic}=${new TextDecoder().decode(payload)}`),
  });
  const out = { behaviour: "PROPERTY-1:N", description: "d", on_unregister: false };
  const payload = encodeJson({ description: null, topics: { out } });
  await transport.publish({ topic: "meta/clients/me-0000000A", payload, retain: true, qos: 2 });
  for (const [id, filter] of ["meta/clients/+", "out", "secret", "#", "meta/clients/#"].entries()) {
    transport.subscribe(id, { filter, qos: 0, upkeep: true });
  }
  for (const topic of ["meta/clients/other", "meta/clients/me-0000000B", "out", "secret"]) {
    publish(topic, '"private"');
  }
  for (const topic of ["meta/clients/other", "meta/clients/me-0000000B"]) {
    network.publish({ topic, payload: NO_BYTES, retain: true });
  }
  publish("out", "false");
  await until(() => heard.length >= 3);
  assert.match(heard.shift()!, /^meta\/clients\/me-0000000A=\{/);
  assert.deepEqual(heard, ["meta/clients/me-0000000B=", "out=false"]);
  assert.deepEqual(refused, [2, 3, 4]);
});

mosquittoTest("a script within its grants runs without a word of refusal", async () => {
  await using house = await startHouse({ "a.ts": adder(1) });
  await house.broker.publish("in", "1", { retain: true });
  const child = house.run("--allow-subscribe=in", "--allow-publish=out", "a.ts");
  await house.watch.sees("out", "2");
  // A late will deletes the registration, and so the property. The client puts both back.
  await house.broker.publish(house.registrations()[0].topic, "", { retain: true });
  await until(() => house.registrations().length >= 3);
  await until(async () => (await house.broker.retained("out")).out === "2");
  assert.equal(await child.stop(), 0);
  assert.doesNotMatch(child.stderr, /allow-/);
});

mosquittoTest("topic grants hold for wildcards, raw publishes and registrations", async () => {
  await using house = await startHouse({
    "a.ts": `${IMPORTS}${ATTEMPT}const client = new Client("forum", "From a forum.");
      const show = (topic: string) => console.log("saw " + topic);
      await attempt("within", () => client.subscribe("hall/+/state", show));
      await attempt("wider", () => client.subscribe("#", show));
      await attempt("sibling", () => client.subscribe("+/door/state", show));
      await attempt("prefix", () => client.subscribe("$share/g/hall/x/state", show));
      await attempt("light", () => client.setProperty("hall/light", true));
      await attempt("lock", () => client.setProperty("door/lock", false));
      await attempt("evict", () => client.deleteProperty("meta/clients/boiler"));
      await attempt("input", () => client.register("hall/bell/state", "EVENT-N:1", "Heard."));
      await attempt("action", () =>
        client.register("door/lock", "PROPERTY-1:N", "Mine.", { onUnregister: false }));
      await attempt("forged", () => client.setProperty("meta/clients/" + client.clientId, {
        topics: { "door/lock": { behaviour: "PROPERTY-1:N", description: "d", delete_on_unregister: 1 } },
      }));
      watchEvent("door/lock", { share: "g", qthClient: client });
      await client.register("hall/light", "PROPERTY-1:N", "Mine.", { onUnregister: false }).catch(() => {});
      await client.close();`,
  });
  for (const topic of ["door/lock", "hall/door/state", "shed/door/state"]) {
    await house.broker.publish(topic, "true", { retain: true });
  }
  const grants = ["--allow-subscribe=hall/+/state", "--allow-publish=hall/light,meta/#"];
  const { stdout, stderr } = await house.run(...grants, "a.ts").finished();
  const seen = outcomes(stdout);
  assert.deepEqual([seen.within, seen.light, seen.input], Array(3).fill("allowed"));
  assert.equal(seen.wider, `Subscribing to "#" needs --allow-subscribe='#'.`);
  assert.match(seen.sibling, /needs --allow-subscribe=\+\/door\/state/);
  assert.match(seen.prefix, /names a group/);
  assert.equal(seen.lock, 'Publishing to "door/lock" needs --allow-publish=door/lock.');
  assert.match(seen.evict, /needs --allow-publish=meta\/clients\/boiler/);
  assert.match(seen.action, /^Registering "door\/lock" needs --allow-publish=door\/lock/);
  assert.match(seen.forged, /^Registering "door\/lock" needs/);
  assert.match(stderr, /Subscribing to "door\/lock" needs/);
  assert.deepEqual(stdout.match(/^saw .*/gm), ["saw hall/door/state"]);
  await house.watch.sees("hall/light", "false");
  await house.watch.caughtUp();
  assert.deepEqual(house.watch.payloads("door/lock"), ["true"]);
  assert.deepEqual(house.watch.payloads("meta/clients/boiler"), []);
});

mosquittoTest("without a list, a fixed client id and every topic are open", async () => {
  await using house = await startHouse({
    "a.ts": `${IMPORTS}
      await using client = new Client("boiler", "Fixed.", { makeClientIdUnique: false });
      await client.setProperty("meta/clients/other", { topics: {}, extra: 1 });`,
  });
  const { code, stderr } = await house.run("a.ts").finished();
  assert.equal(code, 0, stderr);
  await house.watch.sees("meta/clients/other", '{"topics":{},"extra":1}');
  await house.watch.sees("meta/clients/boiler", "");
});
