import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { relative } from "node:path";
import denoManifest from "../../deno.json" with { type: "json" };
import manifest from "../../package.json" with { type: "json" };
import { shellQuote } from "../../cli/shell_quote.ts";
import { startMosquitto } from "../support/mosquitto.ts";
import { Child, descendantsOf, isRunning, NARROW, ROOT } from "../support/process.ts";
import { openTerminal } from "../support/tmux.ts";
import { findTool, testWith } from "../support/tools.ts";
import { until } from "../support/until.ts";
import {
  convertsToKelvin,
  deno,
  KELVIN_SCRIPT,
  nodeMachine,
  runsKelvin,
  standsAlone,
  starter,
  startsItself,
  succeeds,
} from "./product.ts";

const npmTest = testWith("npm", "git", "mosquitto", "mosquitto_pub", "mosquitto_sub", "tmux");

Deno.test("package.json and deno.json name one version", () => {
  assert.equal(manifest.version, denoManifest.version);
});

Deno.test("the npm package brings the Deno that CI tests with", () => {
  const [, version] = Deno.readTextFileSync(`${ROOT}.ci/run`).match(/deno@([\d.]+)/)!;
  assert.equal(manifest.optionalDependencies.deno, version);
});

npmTest("the tarball installs with npm, even with install scripts off", async (t) => {
  using machine = nodeMachine();
  const { command, installed, start } = machine;
  await deno(["task", "pack", machine.path]);
  await machine.install("--ignore-scripts", machine.at(`qth-yarp-${manifest.version}.tgz`));
  const kelvin = machine.write("kelvin.ts", KELVIN_SCRIPT);

  await t.step("its bundle has the licences of its packages, and no path of this machine", () => {
    assert.match(Deno.readTextFileSync(`${installed}/bundle/LICENSES.txt`), /== mqtt@.*\n\n.*MIT/);
    const files = readdirSync(`${installed}/bundle`, { recursive: true, encoding: "utf8" });
    for (const name of files.filter((name) => name.endsWith(".js"))) {
      const code = Deno.readTextFileSync(`${installed}/bundle/${name}`);
      assert.equal(code.match(/^\/\/ \S*\bnpm\/\S+$/m)?.[0], undefined, name);
    }
  });

  await t.step("its library runs a lone script under plain Deno", () => {
    const config = ["--config", `${installed}/deno.json`];
    return convertsToKelvin((env) =>
      new Child(Deno.execPath(), ["run", ...config, ...NARROW, kelvin], { env })
    );
  });

  for (const source of ["cli", "src", "examples", "mod.ts", "deno.json", "deno.lock"]) {
    Deno.removeSync(`${installed}/${source}`, { recursive: true });
  }
  await t.step("the bundle needs no source, PATH or cache", (t) => standsAlone(t, command));

  await t.step("told that it is a compiled binary, the bundle starts itself", (t) => {
    // It stands in for the binary, with the flags that scripts/compile.ts builds in.
    const binary = machine.at("binary");
    const pretence = machine.write(
      "pretence.js",
      `Object.defineProperty(Deno, "build", { value: { ...Deno.build, standalone: true } });
      Deno.execPath = () => ${JSON.stringify(binary)};`,
    );
    const flags = ["-A", "--no-prompt", "--no-config", "--unstable-worker-options"];
    const words = [
      Deno.execPath(),
      "run",
      ...flags,
      "--preload",
      pretence,
      `${installed}/bundle/main.js`,
    ];
    Deno.writeTextFileSync(binary, `#!/bin/sh\nexec ${words.map(shellQuote).join(" ")} "$@"`, {
      mode: 0o755,
    });
    return startsItself(t, starter(binary));
  });

  await t.step("arguments and exit codes pass through the launcher", async () => {
    await using broker = await startMosquitto();
    const script = machine.write(
      "exit.ts",
      "console.log(JSON.stringify(Deno.args)); Deno.exit(7);",
    );
    const words = ["two words", "", "*", "$HOME", "--help"];
    const ran = await start(["run", script, "--", ...words], { env: broker.env }).finished();
    assert.deepEqual([ran.code, JSON.parse(ran.stdout)], [7, words]);
    assert.equal((await start(["run", "--no-such-flag"]).finished()).code, 2);
  });

  await t.step("kill -9 leaves no script running", async () => {
    await using broker = await startMosquitto();
    await using clients = await broker.watch("meta/clients/+");
    await using script = start(["run", kelvin], { env: broker.env });
    await until(() => clients.messages.length > 0);
    // Its output ends, and its will is sent, only once no process holds the pipes and the socket.
    const started = descendantsOf(script.pid);
    assert.equal(await script.stop("SIGKILL"), 137);
    await until(() => !started.some(isRunning));
    await clients.sees(clients.messages[0].topic, "");
  });

  await t.step("the REPL gets the terminal, and one Ctrl-C stops a script cleanly", async () => {
    await using broker = await startMosquitto();
    await using clients = await broker.watch("meta/clients/+");
    await using terminal = await openTerminal({ env: { ...broker.env, Q: command, K: kelvin } });
    await terminal.enter('"$Q" run "$K"; echo "run gave $?"');
    await until(() => clients.messages.length > 0);
    await terminal.press("C-c");
    await clients.sees(clients.messages[0].topic, "");
    await terminal.shows(/run gave 0/);
    await terminal.enter('clear; "$Q"; echo "repl gave $?"');
    await terminal.shows(/^>$/m);
    await terminal.enter("new Value(6) * 7");
    await terminal.shows(/\b42\b/);
    await terminal.press("C-d");
    await terminal.shows(/repl gave 0/);
  });

  await t.step(
    "the launcher finds a Deno that npm hoisted, and says when there is none",
    async () => {
      Deno.renameSync(`${installed}/node_modules`, machine.at("node_modules"));
      assert.equal(await succeeds(start(["--version"])), `${manifest.version}\n`);
      Deno.removeSync(machine.at("node_modules"), { recursive: true });
      const { code, stderr } = await start(["--version"]).finished();
      assert.equal(code, 127);
      assert.match(stderr, /^qth-yarp: Deno was not installed/);
    },
  );
});

npmTest("a git URL installs with npm, and runs the Kelvin script", async () => {
  using machine = nodeMachine();
  // A repository of the tree as it is now, which may have uncommitted changes or no history.
  const cwd = machine.at("repository");
  const filter = (path: string) => !/^(\.git|dist|node_modules)$/.test(relative(ROOT, path));
  cpSync(ROOT, cwd, { recursive: true, filter });
  const env = { GIT_CONFIG_GLOBAL: "/dev/null" };
  const git = (...args: string[]) => succeeds(new Child(findTool("git")!, args, { cwd, env }));
  await git("init");
  await git("add", ".");
  await git("-c", "user.name=Test", "-c", "user.email=test@example.invalid", "commit", "-m", "All");
  await machine.install(`git+file://${cwd}`);
  Deno.removeSync(cwd, { recursive: true });
  await succeeds(machine.start(["--version"])); // The first start fetches the dependencies.
  await runsKelvin(machine.start);
});
