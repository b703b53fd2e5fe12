import assert from "node:assert/strict";
import { COMMANDS } from "../../cli/commands/all.ts";
import manifest from "../../deno.json" with { type: "json" };
import { tempFolder } from "../support/folder.ts";
import { freePort } from "../support/mosquitto.ts";
import { Child, cli, ROOT, SOURCE_CLI } from "../support/process.ts";

const env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${freePort()}` };

Deno.test("--help lists every command, and --version gives the version", async () => {
  const help = await cli(["--help"]).finished();
  for (const { name } of COMMANDS) assert.match(help.stdout, new RegExp(`^  ${name}  `, "m"));
  assert.deepEqual([help.code, help.stderr], [0, ""]);
  assert.deepEqual(await cli(["help"]).finished(), help);
  assert.deepEqual(await cli(["--version"]).finished(), {
    code: 0,
    stdout: `${manifest.version}\n`,
    stderr: "",
  });
});

Deno.test("each command's --help has an example", async () => {
  for (const word of [...COMMANDS.map(({ name }) => name), "some/topic"]) {
    const { code, stdout } = await cli([word, "--help"], { env }).finished();
    assert.match(stdout, /\nExamples:\n {2}.*qth-yarp/, word);
    assert.equal(code, 0);
  }
});

Deno.test("a mistyped command or flag gets a suggestion, and exit code 2", async () => {
  for (
    const [args, message] of [
      [["publish", "a/b", "1"], '"publish" is not a command. See --help.'],
      [["wacth", "a/b"], '"wacth" is not a command. Did you mean watch?'],
      [["get", "t", "--cuont"], "unknown option '--cuont' (Did you mean --count?)"],
      [["get", "t", "--\x1b[2J"], "unknown option '--\\u001b[2J'"],
    ] as const
  ) {
    const result = await cli([...args], { env }).finished();
    assert.deepEqual(result, { code: 2, stdout: "", stderr: `qth-yarp: ${message}\n` });
  }
});

Deno.test("a command loads only the modules it needs", async () => {
  using folder = tempFolder({
    "spy.ts": `import { registerHooks } from "node:module";
      registerHooks({ resolve(specifier, context, next) {
        const found = next(specifier, context);
        console.error(found.url.replace(${JSON.stringify(ROOT)}, ""));
        return found;
      } });`,
  });
  const loadedBy = async (...args: string[]) => {
    const words = SOURCE_CLI.toSpliced(1, 0, "--preload", folder.at("spy.ts"));
    return (await new Child(Deno.execPath(), [...words, ...args], { env }).finished()).stderr;
  };
  const get = await loadedBy("get", "t");
  assert.match(get, /\/mqtt\/5\./);
  assert.doesNotMatch(
    get,
    /aedes|acorn|croner|string-width|cli\/(repl|sandbox|broker)\/|src\/operators/,
  );
  const help = await loadedBy("--help");
  assert.match(help, /commander/);
  assert.doesNotMatch(help, /mqtt|aedes|acorn|commands\/\w+\/(?!commands?\.ts)|src\/qth|engine/);
  assert.doesNotMatch(await loadedBy("completions", "bash"), /mqtt/);
});
