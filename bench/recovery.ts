/** How soon a property is back after an empty broker's return, against MQTT.js left to itself. */

import mqtt from "mqtt";
import { Client, setProperty } from "../mod.ts";
import { mqttConnector } from "../src/mqtt/connect.ts";
import { via } from "../src/qth/client.ts";
import { startMosquitto } from "../tests/support/mosquitto.ts";
import { startProxy } from "../tests/support/proxy.ts";
import { compare, interleave, type Row } from "./support/measure.ts";

/** Milliseconds without a broker: enough for the back-off to reach its ceiling, and up to 1 s more. */
const outage = (): number => 3000 + 1000 * Math.random();

const CONTESTANTS: Record<string, (address: { host: string; port: number }) => AsyncDisposable> = {
  "qth-yarp": (address) => {
    const connect = mqttConnector({ onStatus: () => {} });
    const qthClient = new Client("bench", null, via(connect, { ...address, sessionExpiry: 1 }));
    setProperty("level", 1, { register: true, description: "Held.", qthClient });
    return qthClient;
  },
  "MQTT.js": (address) => {
    const client = mqtt.connect(address).on("error", () => {});
    client.on("connect", () => client.publish("level", "1", { qos: 2, retain: true }));
    return { [Symbol.asyncDispose]: () => client.endAsync(true) };
  },
};

async function measure(contestant: string): Promise<{ milliseconds: number }> {
  await using broker = await startMosquitto();
  let written = Promise.withResolvers<void>();
  await using proxy = await startProxy(broker, ({ from, topic }) => {
    if (from === "client" && topic === "level") written.resolve();
    return undefined;
  });
  await using _ = CONTESTANTS[contestant](proxy.options);
  await written.promise;
  await new Promise((resolve) => setTimeout(resolve, 200)); // Lets the handshake finish.
  await proxy.down();
  await broker.stop();
  await broker.start();
  await new Promise((resolve) => setTimeout(resolve, outage()));
  written = Promise.withResolvers();
  await proxy.up();
  const returned = performance.now();
  await written.promise;
  return { milliseconds: performance.now() - returned };
}

/** The benchmark's one row. Both retry about once a second, so the range matters most. */
export async function* recovery(): AsyncGenerator<Row> {
  const { milliseconds } = await interleave(7, Object.keys(CONTESTANTS), measure);
  const work = "Back after a broker restart";
  yield compare(work, "ms", milliseconds, "qth-yarp", "MQTT.js", { atMost: 2 });
}
