/** Each test shows one thing about stock aedes that cli/broker/aedes_internals.ts relies on. */

import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { Aedes, type AedesOptions, type Client } from "aedes";
import type { Packet } from "mqtt-packet";
import { until } from "../../support/until.ts";
import { publish, rawLink, subscribe } from "./support.ts";

/** Stock aedes with one link to it. `accept` stands in for `aedes.handle`. */
async function linked(
  options: AedesOptions = {},
  accept: (aedes: Aedes, socket: Socket) => Client = (aedes, socket) => aedes.handle(socket),
) {
  const aedes = new Aedes(options);
  await aedes.listen();
  const server = createServer((socket) => accept(aedes, socket));
  await once(server.listen({ host: "127.0.0.1", port: 0 }), "listening");
  const link = await rawLink(server.address() as AddressInfo);
  return {
    aedes,
    link,
    async [Symbol.asyncDispose]() {
      link[Symbol.dispose]();
      await new Promise<void>((resolve) => aedes.close(resolve));
      server.close();
    },
  };
}

Deno.test("client._parser gives each packet first, as the object that aedes goes on to use", async () => {
  const inspected: Packet[] = [];
  let isSame = false;
  await using rig = await linked({
    authorizePublish(_, packet, done) {
      isSame = inspected.includes(packet);
      done();
    },
  }, (aedes, socket) => {
    const client = aedes.handle(socket);
    const parser: unknown = Reflect.get(client, "_parser");
    assert.ok(parser instanceof EventEmitter);
    parser.prependListener("packet", (packet: Packet) => {
      inspected.push(packet);
      if (packet.cmd === "subscribe") packet.subscriptions[0].qos = 0;
    });
    return client;
  });
  await rig.link.exchange(subscribe("t"), publish("t", "1"));
  assert.deepEqual([isSame, rig.link.of("suback")[0].granted], [true, [0]]);
});

Deno.test("aedes takes a socket's bytes by read() with no size", async () => {
  const sizes = new Set<unknown>();
  await using _rig = await linked({}, (aedes, socket) => {
    const read = socket.read.bind(socket);
    socket.read = (size) => (sizes.add(size), read(size));
    return aedes.handle(socket);
  });
  assert.ok(sizes.has(null) || sizes.has(undefined));
});

Deno.test("clients' messages go through publish(), and their leaving through unsubscribe()", async () => {
  await using rig = await linked();
  const calls: string[] = [];
  await rig.link.exchange(subscribe("t"));
  rig.aedes.publish = ({ topic }, ...rest: unknown[]) => {
    if (topic === "t") calls.push("publish");
    (rest.at(-1) as () => void)();
  };
  const unsubscribe = rig.aedes.unsubscribe.bind(rig.aedes);
  rig.aedes.unsubscribe = (
    filter,
    ...rest
  ) => (calls.push(`leave ${filter}`), unsubscribe(filter, ...rest));
  await rig.link.exchange(
    ...[0, 1, 2].map((qos) => publish("t", "1", { qos, messageId: qos + 1 })),
  );
  await rig.link.exchange({ cmd: "unsubscribe", messageId: 9, unsubscriptions: ["t"] });
  assert.deepEqual(calls, ["publish", "publish", "publish", "leave t"]);
  assert.deepEqual(rig.link.messages(), []);
});

Deno.test("the housekeeping of aedes finds wills by persistence.streamWill()", async () => {
  await using rig = await linked({ heartbeatInterval: 5 });
  let asked = false;
  Reflect.get(rig.aedes, "persistence").streamWill = () => (asked = true, []);
  assert.ok(await until(() => asked, "a call of streamWill", 10_000));
});
