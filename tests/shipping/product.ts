/** What every shipped form of the command must do, however it was built or installed. */

import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import manifest from "../../deno.json" with { type: "json" };
import { COMMANDS } from "../../cli/commands/all.ts";
import { STANDALONE_FLAG } from "../../cli/sandbox/entry_points.ts";
import { tempFolder } from "../support/folder.ts";
import { freePort, startMosquitto, Witness } from "../support/mosquitto.ts";
import {
  Child,
  descendantsOf,
  isRunning,
  procFile,
  ROOT,
  type SpawnOptions,
} from "../support/process.ts";
import { findTool } from "../support/tools.ts";
import { until } from "../support/until.ts";

export const KELVIN_SCRIPT = Deno.readTextFileSync(`${ROOT}examples/kelvin.ts`);
const KELVIN = "house/temperature-in-kelvin";

/** Starts one form of `qth-yarp`. */
export type Start = (args: string[], options?: SpawnOptions) => Child;

/** Starts `program` with `env` added to whatever a call gives. */
export function starter(program: string, env: Record<string, string> = {}): Start {
  return (args, options) =>
    new Child(program, args, { ...options, env: { ...env, ...options?.env } });
}

/** Waits for a program to succeed, and returns all that it printed. */
export async function succeeds(child: Child): Promise<string> {
  // A build or a download can outlast the patience of `finished`.
  await using _ = child;
  await until(() => child.code !== undefined, () => `an exit, after\n${child.stderr}`, 600_000);
  assert.equal(child.code, 0, child.stdout + child.stderr);
  return child.stdout + child.stderr;
}

/** Runs `deno` to success, in the checkout unless told otherwise. */
export function deno(args: string[], options?: SpawnOptions): Promise<string> {
  return succeeds(new Child(Deno.execPath(), args, { cwd: ROOT, ...options }));
}

/** Checks that a started Kelvin script converts, and that it leaves cleanly when `stop` is done. */
export async function convertsToKelvin(
  begin: (env: Record<string, string>) => Child,
  stop = (script: Child): Promise<number> => script.stop("SIGTERM"),
): Promise<void> {
  await using broker = await startMosquitto();
  await broker.publish("house/temperature", "25", { retain: true });
  await using watch = await broker.watch(KELVIN, "meta/clients/+");
  await using script = begin(broker.env);
  const died = script.exited.then(() => assert.fail(`It ended early: ${script.stderr}`));
  await Promise.race([watch.sees(KELVIN, "298.15"), died]);
  await broker.publish("house/temperature", "30", { retain: true });
  await watch.sees(KELVIN, "303.15");
  assert.equal(await stop(script), 0, script.stderr);
  assert.deepEqual(watch.payloads(KELVIN), ["298.15", "303.15"]);
  assert.deepEqual(await broker.retained("meta/clients/+"), {});
}

/** Runs the Kelvin script from a folder whose own configuration would stop any Deno that read it. */
export async function runsKelvin(start: Start): Promise<void> {
  using folder = tempFolder({
    "my kelvin.ts": KELVIN_SCRIPT,
    "deno.json": "{ not JSON",
    "package.json": '{ "type": "commonjs", "dependencies": { "mqtt": "file:./missing" } }',
  });
  await convertsToKelvin((env) => start(["run", "my kelvin.ts"], { cwd: folder.path, env }));
  assert.equal([...Deno.readDirSync(folder.path)].length, 3, "It left files in the folder.");
}

/** Checks the scripts of a command that has no `deno` to start, and so starts itself. */
export async function startsItself(t: Deno.TestContext, start: Start): Promise<void> {
  using folder = tempFolder({
    "data/note": "granted",
    "grants.ts":
      `console.log(Deno.readTextFileSync("data/note"), Deno.args);\nDeno.readTextFileSync("exit.ts");`,
    "exit.ts": "Deno.exitCode = 7;",
    "hoard.ts": "const all = []; for (;;) all.push({ x: [Math.random()] });",
    "spin.ts": "console.log(Deno.pid); for (;;);",
  });
  const env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${freePort()}` };
  const run = (...args: string[]) => start(["run", ...args], { cwd: folder.path, env });

  await t.step("it runs the Kelvin script", () => runsKelvin(start));

  await t.step("grants, exit codes and the memory limit hold", async () => {
    const flags = ["--allow-read=data", "--memory-limit=32"];
    const ran = await run(...flags, "exit.ts", "grants.ts", "hoard.ts", "--", "x").finished();
    assert.match(ran.stderr, /grants.ts failed: .*--allow-read/);
    assert.match(ran.stderr, /hoard.ts ran out of memory/);
    assert.deepEqual([ran.code, ran.stdout], [7, '[grants.ts] granted [ "x" ]\n']);
  });

  await t.step("a script is the command itself, and does not outlive it", async () => {
    await using host = run("spin.ts");
    const pid = Number((await host.printed(/^\d+$/m))[0]);
    assert.ok(descendantsOf(host.pid).includes(pid));
    assert.ok(procFile(pid, "cmdline").includes(STANDALONE_FLAG));
    await host.stop("SIGKILL");
    await until(() => !isRunning(pid));
  });
}

/** Uses every command from an empty folder, with nothing on PATH and nothing in Deno's cache. */
export async function standsAlone(t: Deno.TestContext, program: string): Promise<void> {
  using empty = tempFolder();
  using home = tempFolder();
  using scripts = tempFolder();
  const bare = starter(program, { PATH: "", HOME: home.path, DENO_DIR: home.at("deno") });
  const used = new Set<string>();
  const start: Start = (args, options) => {
    used.add(args[0]);
    return bare(args, { cwd: empty.path, ...options });
  };

  await using broker = start(["broker", "--port", "0"]);
  const [, port] = await broker.printed(/127\.0\.0\.1:(\d+)/);
  const witness = new Witness(Number(port));
  const { env } = witness;
  const output = (args: string[], stdin?: string) => succeeds(start(args, { env, stdin }));

  await t.step("--version is the version in deno.json", async () => {
    assert.equal(await output(["--version"]), `${manifest.version}\n`);
  });

  await t.step("run runs the Kelvin script against Mosquitto", () => runsKelvin(start));

  await t.step("run confines a script, and names the line that was refused", async () => {
    const secret = scripts.write("secret.txt", "hidden");
    const script = scripts.write("nosy.ts", `\nDeno.readTextFileSync(${JSON.stringify(secret)});`);
    const { code, stderr } = await start(["run", script], { env }).finished();
    assert.equal(code, 1);
    assert.match(stderr, /--allow-read[^]*nosy\.ts:2:/);
  });

  await t.step("set, get, ls and delete work through its broker", async () => {
    await output(["set", "--force", "house/temperature", "21"]);
    assert.equal(await output(["get", "--force", "house/temperature"]), "21\n");
    assert.match(await output(["ls"]), /meta\//);
    await witness.publish("old", "1", { retain: true });
    await output(["delete", "--force", "old"]);
    assert.deepEqual(await witness.retained("old"), {});
  });

  await t.step("types works, and check says what it lacks", async () => {
    assert.match(await output(["types"]), /"house\/temperature": number/);
    const { code, stderr } = await start(["check", scripts.write("ok.ts", "")]).finished();
    assert.equal(code, 1);
    assert.match(stderr, /check needs/);
  });

  await t.step("the REPL has its help", async () => {
    assert.match(await output(["repl"], ".help hold\n"), /^hold\b[^]*assert/m);
  });

  await t.step("run reads a house file, keeps state, and serves its page", async () => {
    scripts.write("kelvin.ts", KELVIN_SCRIPT);
    const house = scripts.write("house.toml", 'state = "state"\n[[script]]\npath = "kelvin.ts"');
    await using run = start(["run", "--trace", "--ui", house], { env });
    const [url] = await run.printed(/(?<=graph is at )\S+/);
    assert.match(await (await fetch(url)).text(), /<html/);
    await run.printed(/294\.15/);
    assert.equal(await run.stop(), 0, run.stderr);
    assert.match(await output(["state", scripts.at("state")]), /kelvin\.ts/);
  });

  await t.step("repl and eval compute, and repl imports the user's TypeScript", async () => {
    const module = scripts.write(
      "offset.ts",
      'import { Value } from "qth-yarp";\nexport const offset: Value<number> = new Value(273.15);',
    );
    const lines = `import { offset } from ${JSON.stringify(module)}
      setProperty("sum", getProperty("house/temperature") + offset)\n`;
    await output(["repl"], lines);
    assert.equal(await output(["eval", "--count", "1", 'getProperty("sum") > 294']), "true\n");
  });

  await t.step("watch hears send, and run replays what record wrote", async () => {
    const log = scripts.at("log.jsonl");
    await using record = start(["record", "house/#"], { env });
    await record.printed(/house\/temperature/);
    await using watch = start(["watch", "--force", "bell"], { env });
    await until(async () => {
      await output(["send", "--force", "bell", '"ring"']);
      return watch.stdout.includes("ring");
    });
    await record.stop();
    Deno.writeTextFileSync(log, record.stdout);
    const kelvin = scripts.write("kelvin.ts", KELVIN_SCRIPT);
    assert.match(await output(["run", "--replay", log, kelvin]), /294\.15/);
  });

  await t.step("demo, completions and registrar work", async () => {
    assert.match(await output(["demo"]), /kelvin +\(deleted\)/);
    assert.match(await output(["completions", "bash"]), /^complete .* qth-yarp$/m);
    await using mosquitto = await startMosquitto();
    await using listing = await mosquitto.watch("meta/ls/");
    await using _registrar = start(["registrar"], { env: mosquitto.env });
    await until(() => listing.messages.length > 0);
  });

  await t.step("that was every command, and none fetched or left anything", async () => {
    assert.deepEqual(COMMANDS.map(({ name }) => name).filter((name) => !used.has(name)), []);
    assert.equal(await broker.stop(), 0);
    const cache = home.at("deno/npm");
    assert.deepEqual(existsSync(cache) ? readdirSync(cache) : [], []);
    assert.deepEqual([...Deno.readDirSync(empty.path)], []);
  });
}

/** A machine that has Node and no Deno, with an npm prefix of its own. */
export function nodeMachine() {
  const folder = tempFolder();
  Deno.mkdirSync(folder.at("tools"));
  const places = Deno.env.get("PATH")!.split(":").filter((place) => existsSync(place));
  for (const name of new Set(places.flatMap((place) => readdirSync(place)))) {
    const tool = name !== "deno" && findTool(name);
    if (tool) Deno.symlinkSync(tool, folder.at(`tools/${name}`));
  }
  const env = { PATH: folder.at("tools"), DENO_DIR: folder.at("deno") };
  const prefix = folder.at("a prefix");
  const command = `${prefix}/bin/qth-yarp`;
  const flags = ["--global", "--prefix", prefix, "--prefer-offline", "--no-audit", "--no-fund"];
  return {
    ...folder,
    env,
    command,
    installed: `${prefix}/lib/node_modules/qth-yarp`,
    start: starter(command, env),
    install: (...args: string[]) =>
      succeeds(
        new Child(findTool("npm")!, ["install", ...flags, ...args], { cwd: folder.path, env }),
      ),
  };
}
