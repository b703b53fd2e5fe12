import assert from "node:assert/strict";
import { chooseBroker, type ReplBrokerOptions } from "../../../cli/repl/broker_choice.ts";
import { freePort, mosquittoTest, startMosquitto } from "../../support/mosquitto.ts";

/** Opens a link and closes it. A developer's own QTH_* settings are hidden meanwhile. */
async function choice(options: ReplBrokerOptions): Promise<{ name: string; remark?: string }> {
  const hidden = Object.entries(Deno.env.toObject()).filter(([name]) => name.startsWith("QTH_"));
  for (const [name] of hidden) Deno.env.delete(name);
  try {
    const link = await chooseBroker(options);
    await link.close();
    return link;
  } finally {
    for (const [name, value] of hidden) Deno.env.set(name, value);
  }
}

Deno.test("with no broker at the default address, the embedded one starts and that is said", async () => {
  const port = freePort();
  const { remark } = await choice({ connection: {}, orEmbedded: { host: "127.0.0.1", port } });
  const [, started] = /was started at mqtt:\/\/127\.0\.0\.1:(\d+)/.exec(remark!)!;
  assert.match(remark!, new RegExp(`^No broker answers at mqtt://127.0.0.1:${port},`));
  assert.notEqual(Number(started), port);
});

mosquittoTest("a broker at the default address is used, even one that wants a login", async () => {
  for (const config of ["", "allow_anonymous false"]) {
    await using broker = await startMosquitto(config);
    const { name, remark } = await choice({ connection: {}, orEmbedded: broker.options });
    assert.deepEqual([name, remark], [`mqtt://127.0.0.1:${broker.port}`, undefined]);
  }
});

Deno.test("a configured broker that is down is never replaced by the embedded one", async () => {
  const connection = { host: "127.0.0.1", port: freePort() };
  const { name } = await choice({ connection, orEmbedded: { ...connection, port: freePort() } });
  assert.equal(name, `mqtt://127.0.0.1:${connection.port}`);
});
