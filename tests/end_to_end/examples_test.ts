/** The two reference programs as processes, against Mosquitto with its default settings. */

import assert from "node:assert/strict";
import { tempFolder } from "../support/folder.ts";
import { mosquittoTest, startMosquitto } from "../support/mosquitto.ts";
import { cli, ROOT, RUNNERS } from "../support/process.ts";
import { until } from "../support/until.ts";

const KELVIN = "house/temperature-in-kelvin";

for (const [runner, run] of Object.entries(RUNNERS)) {
  for (const signal of ["SIGINT", "SIGKILL"] as const) {
    mosquittoTest(
      `${runner}: Kelvin publishes only 298.15, and is cleaned up after ${signal}`,
      async () => {
        await using broker = await startMosquitto();
        await broker.publish("house/temperature", "25", { retain: true });
        await using watch = await broker.watch(KELVIN, "meta/clients/+", "meta/ls/house/");
        await using _registrar = cli(["registrar"], { env: broker.env });
        await using script = run(`${ROOT}examples/kelvin.ts`, { env: broker.env });
        await watch.sees(KELVIN, "298.15");
        await until(() => watch.payloads("meta/ls/house/").length > 0);

        const own = /^meta\/clients\/qth_yarp_based_client-[0-9A-F]{8}$/;
        const { topic, payload } = watch.messages.findLast((m) => own.test(m.topic))!;
        const { description, ...rest } = JSON.parse(payload);
        assert.equal(typeof description, "string");
        assert.deepEqual(rest, {
          topics: {
            [KELVIN]: {
              behaviour: "PROPERTY-1:N",
              description: "Current temperature in kelvin.",
              delete_on_unregister: true,
            },
          },
        });
        assert.deepEqual(await broker.retained(topic), { [topic]: payload });

        assert.equal(await script.stop(signal), signal === "SIGINT" ? 0 : 137, script.stderr);
        await watch.sees(KELVIN, "");
        assert.deepEqual(watch.payloads(KELVIN), ["298.15", ""]);
        assert.deepEqual([await broker.retained(topic), await broker.retained(KELVIN)], [{}, {}]);
      },
    );
  }

  mosquittoTest(
    `${runner}: with nothing retained Kelvin starts from 19, and then follows`,
    async () => {
      await using broker = await startMosquitto();
      await using watch = await broker.watch(KELVIN);
      await using _ = run(`${ROOT}examples/kelvin.ts`, { env: broker.env });
      await watch.sees(KELVIN, "292.15");
      for (const text of ['"warm"', "oops", "0"]) {
        await broker.publish("house/temperature", text, { retain: true });
      }
      await watch.sees(KELVIN, "273.15");
      assert.deepEqual(watch.payloads(KELVIN), ["292.15", "273.15"]);
    },
  );

  mosquittoTest(`${runner}: callbacks and bindings share one client`, async () => {
    await using broker = await startMosquitto();
    await using watch = await broker.watch("example/bar-plus-one", "meta/clients/+");
    await using script = run(`${ROOT}examples/mixed.ts`, { env: broker.env });
    await until(() => watch.messages.some((m) => m.payload.includes("example/bar-plus-one")));
    await broker.publish("example/foo", '{"a":1}');
    await broker.publish("example/bar", "41");
    await watch.sees("example/bar-plus-one", "42");
    await script.printed(/example\/foo fired with \{"a":1\}/);
    assert.equal(new Set(watch.messages.map((m) => m.topic)).size, 2);
  });

  mosquittoTest(`${runner}: 5,000 events sent in one loop arrive once each, in order`, async () => {
    using folder = tempFolder({
      "burst.ts": `
        import { getDefaultQthClient, sendEvent, Value } from "qth-yarp";
        const event = new Value<number>();
        sendEvent("burst", event);
        for (let i = 0; i < 5000; i++) event.setInstantaneousValue(i);
        await getDefaultQthClient().close();`,
    });
    await using broker = await startMosquitto();
    await using watch = await broker.watch("burst");
    const { code, stderr } = await run(folder.at("burst.ts"), { env: broker.env }).finished();
    assert.equal(code, 0, stderr);
    await watch.caughtUp();
    assert.deepEqual(watch.payloads("burst"), Array.from({ length: 5000 }, (_, i) => `${i}`));
  });

  Deno.test(`${runner}: a bad port is an error that says what to change`, async () => {
    const env = { QTH_HOST: "127.0.0.1", QTH_PORT: "eighty" };
    const { code, stderr } = await run(`${ROOT}examples/kelvin.ts`, { env }).finished();
    assert.notEqual(code, 0);
    assert.match(stderr, /QTH_PORT.*65,?535.*"eighty"/);
  });
}
