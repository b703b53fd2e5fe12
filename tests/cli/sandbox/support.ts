import { startRegistrar } from "../../../cli/broker/registrar.ts";
import { via } from "../../../src/qth/client.ts";
import { mqttConnector } from "../../../src/mqtt/connect.ts";
import { tempFolder } from "../../support/folder.ts";
import { freePort, startMosquitto } from "../../support/mosquitto.ts";
import { cli, type SpawnOptions } from "../../support/process.ts";

/** The first line of a script that uses the library. */
export const IMPORTS =
  "import { Client, fileBackedValue, getDefaultQthClient, getProperty, NoValue, " +
  'runForever, sendEvent, setProperty, watchEvent } from "qth-yarp";\n';

/** Defines `attempt`, which prints `name: allowed`, or the name and the error. */
export const ATTEMPT = `async function attempt(name: string, action: () => unknown) {
  try { await action(); console.log(name + ": allowed"); }
  catch (error) { console.log(name + ": " + (error as Error).message.split("\\n")[0]); }
}\n`;

/** What `attempt` printed, by name. */
export function outcomes(stdout: string): Record<string, string> {
  return Object.fromEntries([...stdout.matchAll(/^(.+?): (.*)$/gm)].map((match) => match.slice(1)));
}

/** Runs to its end in a folder of these files, aimed at a port where nothing listens. */
export async function runAlone(
  files: Record<string, string | Uint8Array>,
  args: string[],
  options: SpawnOptions = {},
) {
  using folder = tempFolder(files);
  const env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${freePort()}`, ...options.env };
  return await cli(["run", ...args], { ...options, env, cwd: folder.path }).finished();
}

/** Mosquitto with a registrar, a folder of scripts, and a watch on every topic. */
export async function startHouse(files: Record<string, string>) {
  const parts = new AsyncDisposableStack();
  const folder = parts.use(tempFolder(files));
  // With its usual window of 20, Mosquitto can reorder a burst on the way to the watch.
  const broker = parts.use(
    await startMosquitto("set_tcp_nodelay true\nmax_inflight_messages 10000"),
  );
  await parts.use(startRegistrar(via(mqttConnector({ onStatus() {} }), broker.options))).ready;
  const watch = parts.use(await broker.watch("#"));
  return {
    folder,
    broker,
    watch,
    run: (...args: string[]) =>
      parts.use(cli(["run", ...args], { cwd: folder.path, env: broker.env })),
    /** The messages so far on the registration topics of default clients. */
    registrations: () =>
      watch.messages.filter(({ topic }) => topic.startsWith("meta/clients/qth_yarp_based_client-")),
    [Symbol.asyncDispose]: () => parts.disposeAsync(),
  };
}

/** A script that owns `out`, which is `in` plus `addend`. */
export function adder(addend: number, out = "out"): string {
  return `${IMPORTS}
setProperty("${out}", getProperty<number>("in", NoValue).add(${addend}), { register: true, description: "A sum." });
await runForever();\n`;
}
