/** The Kelvin script beside a hand-written relay, through Mosquitto at QoS 2. */

import assert from "node:assert/strict";
import { tempFolder } from "../tests/support/folder.ts";
import { startMosquitto } from "../tests/support/mosquitto.ts";
import { Child, cli, denoRun, ROOT, type SpawnOptions } from "../tests/support/process.ts";
import { until } from "../tests/support/until.ts";
import { startLoad, throughput } from "./relay/load.ts";
import { compare, figureOf, interleave, type Row } from "./support/measure.ts";

const KELVIN = `${ROOT}examples/kelvin.ts`;
const PEER = "MQTT.js";
const IN = (): string => "house/temperature";

const RELAYS: Record<string, (options: SpawnOptions) => Child> = {
  [PEER]: (options) => denoRun(`${ROOT}bench/relay/hand_written.ts`, options),
  "`deno run`": (options) => denoRun(KELVIN, options),
  "`qth-yarp run`": (options) => cli(["run", KELVIN], options),
};

/** Starts relays on a broker of their own, and hands over once `count` have answered. */
export async function withRelays<T>(
  start: (options: SpawnOptions) => Child,
  count: number,
  use: (load: Awaited<ReturnType<typeof startLoad>>, child: Child, startUp: number) => Promise<T>,
): Promise<T> {
  await using broker = await startMosquitto("set_tcp_nodelay true");
  await using load = await startLoad(broker.port, "house/temperature-in-kelvin");
  await load.retain(IN(), 25);
  const started = performance.now();
  await using child = start({ env: broker.env });
  await until(() => load.unasked.length >= count, () => `a first publish: ${child.stderr}`);
  assert.deepEqual(load.unasked.map(({ text }) => text), Array(count).fill("298.15"));
  return await use(load, child, load.unasked[0].at - started);
}

async function idleMegabytes(child: Child): Promise<number> {
  await new Promise((resolve) => setTimeout(resolve, 5000));
  const { stdout } = await new Child("ps", ["-o", "rss=", "-p", `${child.pid}`]).finished();
  return Number(stdout) / 1024;
}

/** Yields rows for throughput, latency, start-up and memory. */
export async function* relay(): AsyncGenerator<Row> {
  const names = Object.keys(RELAYS);
  const { rate, trip } = await interleave(
    7,
    names,
    (name) =>
      withRelays(RELAYS[name], 1, async (load) => {
        await load.exchange(5000, 10, IN); // Warms up.
        const rate = throughput(await load.exchange(20_000, 10, IN), 10);
        return { rate, trip: figureOf(await load.exchange(2000, 1, IN)).median };
      }),
  );
  yield compare("Relay, 10 in flight", "messages/s", rate, names[1], PEER, { atLeast: 0.95 });
  yield compare("Relay, 10 in flight", "messages/s", rate, names[2], PEER, { atLeast: 0.8 });
  yield compare("Relay round trip", "ms", trip, names[1], PEER, { atMost: 1.1 });

  const { startUp } = await interleave(
    15,
    names,
    (name) => withRelays(RELAYS[name], 1, (_, __, startUp) => Promise.resolve({ startUp })),
  );
  yield compare("Start to first publish", "ms", startUp, names[2], PEER, { atMost: 1.75 });

  using folder = tempFolder();
  const source = Deno.readTextFileSync(KELVIN);
  const scripts = Array.from({ length: 20 }, (_, i) => folder.write(`kelvin-${i}.ts`, source));
  const idle = {
    [PEER]: RELAYS[PEER],
    "20 scripts": (o: SpawnOptions) => cli(["run", ...scripts], o),
  };
  const { rss } = await interleave(
    3,
    Object.keys(idle),
    (name) =>
      withRelays(idle[name as typeof PEER], name === PEER ? 1 : 20, async (_, child) => ({
        rss: await idleMegabytes(child),
      })),
  );
  yield compare("Resident memory, idle for 5 s", "MiB", rss, "20 scripts", PEER, { atMost: 4.5 });
}
