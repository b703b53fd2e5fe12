/** What the reliability tests share: scripts as processes, behind a proxy to Mosquitto. */

import assert from "node:assert/strict";
import type { ClientOptions } from "../../mod.ts";
import { tempFolder } from "../support/folder.ts";
import { startMosquitto, type Witness } from "../support/mosquitto.ts";
import { type Child, cli, denoRun, NARROW, RUNNERS } from "../support/process.ts";
import { startProxy } from "../support/proxy.ts";
import { testWith } from "../support/tools.ts";
import { until } from "../support/until.ts";

export interface ScriptOptions {
  /** Default: the proxy's. */
  env?: Record<string, string>;
  /** The options of the script's `client`, which is also its default client. */
  client?: ClientOptions;
}

async function makeRig(runner: string, stack: AsyncDisposableStack, config: string) {
  const folder = stack.use(tempFolder());
  const broker = stack.use(await startMosquitto(`set_tcp_nodelay true\n${config}`));
  const proxy = stack.use(await startProxy(broker));
  let scripts = 0;

  /** Starts a script. It prints "ready" once its bindings have their retained values. */
  function start(body: string, { env = proxy.env, client = {} }: ScriptOptions = {}): Child {
    const script = folder.write(
      `script${++scripts}.ts`,
      `import { Client, getProperty, NoValue, runForever, sendEvent, setDefaultQthClient,
         setProperty, Value, watchEvent } from "qth-yarp";
       const client = new Client("subject", "Under test.", ${JSON.stringify(client)});
       setDefaultQthClient(client);
       ${body}
       client.watchEvent("ready", () => {}).then(() => console.log("ready"), () => {});
       await runForever();`,
    );
    const files = Object.entries(env).flatMap(([name, path]) => /_FILE$/.test(name) ? [path] : []);
    if (runner === "deno run" && files.length > 0) {
      return stack.use(denoRun(script, { env }, [...NARROW, `--allow-read=${files}`]));
    }
    return stack.use(RUNNERS[runner](script, { env }));
  }

  return {
    broker,
    proxy,
    start,
    /** Has something disposed of when the test ends. */
    use: <T extends AsyncDisposable | Disposable>(thing: T) => stack.use(thing),
    /** Starts a script, and waits until it is ready. */
    async run(body: string, options?: ScriptOptions): Promise<Child> {
      const child = start(body, options);
      await child.printed(/ready$/m);
      return child;
    },
    /** Starts a registrar, by default on a direct link. */
    async registrar({ env }: Witness = broker): Promise<void> {
      await stack.use(cli(["registrar"], { env })).printed(/registrar is running/);
    },
    watch: async (...filters: string[]) => stack.use(await broker.watch(...filters)),
  };
}

export type Rig = Awaited<ReturnType<typeof makeRig>>;

/** Defines a test once for each way to run a script. `config` is added to Mosquitto's. */
export function guarantee(
  name: string,
  test: (rig: Rig) => Promise<void>,
  { config = "", tools = [] as string[] } = {},
): void {
  const define = testWith("mosquitto", "mosquitto_pub", "mosquitto_sub", ...tools);
  for (const runner of Object.keys(RUNNERS)) {
    define(`${name} (${runner})`, async () => {
      await using stack = new AsyncDisposableStack();
      await test(await makeRig(runner, stack, config));
    });
  }
}

/** What a script has printed after `label` and a space, line by line. */
export function printed(child: Child, label: string): string[] {
  return child.lines.flatMap((line) => line.match(new RegExp(`\\b${label} (.*)`))?.[1] ?? []);
}

/** Waits until `pattern` has been on `count` lines of stderr. */
export function logged(child: Child, pattern: RegExp, count = 1): Promise<boolean> {
  return until(
    () => child.stderr.split("\n").filter((line) => pattern.test(line)).length >= count,
    () => `${count} of ${pattern} in\n${child.stderr}`,
  );
}

/** Checks that the lines of stderr about the connection are exactly these. */
export function assertStates(child: Child, ...patterns: RegExp[]): void {
  const lines = child.stderr.split("\n").filter((line) => /(mqtt|ws)s?:\/\//.test(line));
  assert.equal(lines.length, patterns.length, child.stderr);
  patterns.forEach((pattern, i) => assert.match(lines[i], pattern));
}

/** Waits for a time that a guarantee is about, such as the length of a cut. */
export function lasting(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
