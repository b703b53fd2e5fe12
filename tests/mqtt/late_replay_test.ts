import assert from "node:assert/strict";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { Readable } from "node:stream";
import { Aedes } from "aedes";
import { counting, probe } from "./probe.ts";

/** Stock aedes, as if its retained messages were in a database that takes `delay` ms to answer. */
async function startSlowStore(delay: number) {
  const aedes = await Aedes.createBroker();
  const { persistence } = aedes as unknown as {
    persistence: { createRetainedStreamCombi(filters: string[]): Readable };
  };
  const read = persistence.createRetainedStreamCombi.bind(persistence);
  persistence.createRetainedStreamCombi = (filters) =>
    Readable.from(async function* () {
      await new Promise((resolve) => setTimeout(resolve, delay));
      yield* read(filters);
    }());
  const server = createServer((socket) => aedes.handle(socket)).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    options: { host: "127.0.0.1", port: (server.address() as AddressInfo).port },
    async [Symbol.asyncDispose]() {
      await new Promise<void>((resolve) => aedes.close(resolve));
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

for (const delay of [0, 700]) {
  Deno.test(`a replay that starts ${delay} ms late is waited for, whatever the filters`, async () => {
    await using broker = await startSlowStore(delay);
    await using writer = probe(broker.options);
    for (const n of counting(200)) await writer.send(`p/${n}`, n, { retain: true, qos: 1 });
    const cases = [[["p/199"], 1], [["p/+", "absent"], 200], [["#"], 200], [
      ["none/#"],
      0,
    ]] as const;
    await Promise.all(cases.map(async ([filters, count]) => {
      await using client = probe(broker.options);
      const last = filters.map((filter) => client.subscribe(filter)).at(-1)!;
      await client.settled(last);
      assert.deepEqual([client.syncedAt.get(last), client.shortfalls.size], [count, 0]);
    }));
  });
}
