/** The Kelvin script beside a hand-written relay, through Mosquitto at QoS 2. */

import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { bundle } from "../scripts/bundle.ts";
import { tempFolder } from "../tests/support/folder.ts";
import { startMosquitto } from "../tests/support/mosquitto.ts";
import {
  Child,
  cli,
  denoRun,
  descendantsOf,
  procFile,
  ROOT,
  type SpawnOptions,
} from "../tests/support/process.ts";
import { until } from "../tests/support/until.ts";
import { startLoad, throughput } from "./relay/load.ts";
import { compare, figureOf, interleave, type Row } from "./support/measure.ts";

const KELVIN = `${ROOT}examples/kelvin.ts`;
const PEER = "MQTT.js";
const IN = (): string => "house/temperature";

const PLAIN = "`deno run`";
const FROM_SOURCE = "`run` from source";
const INSTALLED = "`run` installed";

type StartRelay = (options: SpawnOptions) => Child;
/** Starts `qth-yarp` in one of its forms. */
type StartCommand = (args: string[], options: SpawnOptions) => Child;

const startPeer: StartRelay = (options) => denoRun(`${ROOT}bench/relay/hand_written.ts`, options);

/** Lays the package out in `folder` as npm would, and gives what starts its command. */
async function install(folder: string): Promise<StartCommand> {
  await bundle(`${folder}/bundle`);
  for (const name of ["scripts", "node_modules/@deno/here"]) {
    Deno.mkdirSync(`${folder}/${name}`, { recursive: true });
  }
  copyFileSync(`${ROOT}scripts/launch.sh`, `${folder}/scripts/launch.sh`);
  Deno.symlinkSync(Deno.execPath(), `${folder}/node_modules/@deno/here/deno`);
  return (args, options) => new Child(`${folder}/scripts/launch.sh`, args, options);
}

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

/** The proportional set size of a process and all that it started. Linux only. */
async function idleMegabytes({ pid }: Child): Promise<number> {
  await new Promise((resolve) => setTimeout(resolve, 5000));
  const sizes = [pid, ...descendantsOf(pid)].map((id) =>
    Number(procFile(id, "smaps_rollup").match(/^Pss:\s*(\d+)/m)![1])
  );
  return sizes.reduce((sum, size) => sum + size) / 1024;
}

async function* throughputRows(relays: Record<string, StartRelay>): AsyncGenerator<Row> {
  const { rate, trip } = await interleave(
    7,
    Object.keys(relays),
    (name) =>
      withRelays(relays[name], 1, async (load) => {
        await load.exchange(5000, 10, IN); // Warms up.
        const rate = throughput(await load.exchange(20_000, 10, IN), 10);
        return { rate, trip: figureOf(await load.exchange(2000, 1, IN)).median };
      }),
  );
  yield compare("Relay, 10 in flight", "messages/s", rate, PLAIN, PEER, { atLeast: 0.95 });
  for (const name of [INSTALLED, FROM_SOURCE]) {
    yield compare("Relay, 10 in flight", "messages/s", rate, name, PEER, { atLeast: 0.9 });
  }
  yield compare("Relay round trip", "ms", trip, PLAIN, PEER, { atMost: 1.1 });
}

function timeToFirstPublish(start: StartRelay): Promise<{ time: number }> {
  return withRelays(start, 1, (_, __, time) => Promise.resolve({ time }));
}

async function* startRows(relays: Record<string, StartRelay>): AsyncGenerator<Row> {
  const { time } = await interleave(
    15,
    Object.keys(relays),
    (name) => timeToFirstPublish(relays[name]),
  );
  yield compare("Start to first publish", "ms", time, INSTALLED, PEER, { atMost: 1.3 });
  yield compare("Start to first publish", "ms", time, FROM_SOURCE, PEER, { atMost: 1.5 });
}

async function timeToReload(command: StartCommand): Promise<{ time: number }> {
  const source = Deno.readTextFileSync(KELVIN);
  using folder = tempFolder({ "kelvin.ts": source });
  const start: StartRelay = (options) =>
    command(["run", "--watch", folder.at("kelvin.ts")], options);
  return await withRelays(start, 1, async ({ unasked }, child) => {
    const saved = performance.now();
    folder.write("kelvin.ts", source.replace("273.15", "274.15"));
    await until(() => unasked.length > 1, () => `the new version's publish: ${child.stderr}`);
    assert.equal(unasked[1].text, "299.15");
    return { time: unasked[1].at - saved };
  });
}

async function* reloadRows(commands: Record<string, StartCommand>): AsyncGenerator<Row> {
  const { time } = await interleave(
    11,
    [PEER, ...Object.keys(commands)],
    (name) => name === PEER ? timeToFirstPublish(startPeer) : timeToReload(commands[name]),
  );
  for (const name of Object.keys(commands)) {
    yield compare("Save to publish (peer: start)", "ms", time, name, PEER, {
      atMost: 1,
    });
  }
}

async function* memoryRows(commands: Record<string, StartCommand>): AsyncGenerator<Row> {
  using folder = tempFolder();
  const source = Deno.readTextFileSync(KELVIN);
  const scripts = Array.from({ length: 20 }, (_, i) => folder.write(`kelvin-${i}.ts`, source));
  const { size } = await interleave(3, [PEER, ...Object.keys(commands)], (name) =>
    withRelays(
      name === PEER ? startPeer : (options) => commands[name](["run", ...scripts], options),
      name === PEER ? 1 : scripts.length,
      async (_, child) => ({ size: await idleMegabytes(child) }),
    ));
  yield compare("PSS of 20 idle scripts (peer: 1)", "MiB", size, INSTALLED, PEER, {
    atMost: 4.5,
  });
}

/** Yields rows for throughput, latency, start-up, reloading and memory, or for the parts named. */
export async function* relay(
  parts = ["throughput", "start", "reload", "memory"],
): AsyncGenerator<Row> {
  using folder = tempFolder();
  const commands = { [INSTALLED]: await install(folder.path), [FROM_SOURCE]: cli };
  const relays: Record<string, StartRelay> = {
    [PEER]: startPeer,
    [PLAIN]: (options) => denoRun(KELVIN, options),
    [INSTALLED]: (options) => commands[INSTALLED](["run", KELVIN], options),
    [FROM_SOURCE]: (options) => cli(["run", KELVIN], options),
  };
  // The first start of each fills Deno's caches.
  for (const start of Object.values(relays)) await timeToFirstPublish(start);
  if (parts.includes("throughput")) yield* throughputRows(relays);
  if (parts.includes("start")) yield* startRows(relays);
  if (parts.includes("reload")) yield* reloadRows(commands);
  if (parts.includes("memory")) yield* memoryRows(commands);
}
