import assert from "node:assert/strict";
import { tempFolder } from "../../support/folder.ts";
import { freePort } from "../../support/mosquitto.ts";
import { Child, CLI, cli } from "../../support/process.ts";
import { testWith } from "../../support/tools.ts";
import { until } from "../../support/until.ts";
import { startHouse } from "../shell/house.ts";

const TOPICS = [
  "h/a living room",
  "h/b'single\"double\\",
  "h/c$(touch ran)",
  "h/d`touch ran`",
  "h/e*?[x]{1,2}~!!",
  "h/f:00:1b=x@y",
  "h/g;touch ran&|<>é",
  "h/quoted '\"$(touch ran)!x\\'",
  "h/sub dir/leaf",
  "~root/x",
];

/** Keys to type, and the arguments that the command must then get. */
const CASES: [string, string[]][] = [
  ["wat\t--pretty\t", ["watch", "--pretty-print"]],
  ["completions z\t", ["completions", "zsh"]],
  ["get --ca-file som\t", ["get", "--ca-file", "some.pem"]],
  ["get --ca-file=som\t", ["get", "--ca-file=some.pem"]],
  ...TOPICS.slice(0, 8).map((topic): [string, string[]] => [`get ${topic.slice(0, 3)}\t`, [
    "get",
    topic,
  ]]),
  ["get h/a\\ l\t", ["get", TOPICS[0]]],
  ["get h/f:00:\t", ["get", TOPICS[5]]],
  ["get 'h/a l\t", ["get", TOPICS[0]]],
  ["get 'h/q\t", ["get", TOPICS[7]]],
  ['get "h/q\t', ["get", TOPICS[7]]],
  ["get \\~r\t\t", ["get", "~root/x"]],
  ["h/s\t\t1", [TOPICS[8], "1"]],
];

const SHELLS = {
  bash: [`PS1='ready> '; eval "$(qth-yarp completions bash)"`, "bash --noprofile --rcfile rc"],
  zsh: [`PS1='ready> '; eval "$(qth-yarp completions zsh)"`, "zsh -d"],
  fish: [
    "set fish_autosuggestion_enabled 0; function fish_prompt; echo 'ready> '; end\n" +
    "qth-yarp completions fish | source",
    "fish --no-config -C 'source rc'",
  ],
};

/** Passes on what the scripts ask, and writes down the arguments of anything else. */
const STAND_IN = `#!/bin/sh
case "$1 $3" in
  "completions --"|"completions ") [ -e started ] && [ $# = 2 ] ||
    exec "${Deno.execPath()}" ${CLI.map((word) => `"${word}"`).join(" ")} "$@";;
esac
printf '%s\\n' "$@" > args.new && mv args.new args
`;

/** An interactive shell in tmux, with the completions loaded. */
async function startShell(shell: keyof typeof SHELLS, env: Record<string, string>) {
  const [rc, command] = SHELLS[shell];
  const folder = tempFolder({ "bin/qth-yarp": STAND_IN, rc, ".zshrc": rc, "some.pem": "" });
  Deno.chmodSync(folder.at("bin/qth-yarp"), 0o755);
  // The shell's own files go to the folder, while Deno keeps its cache.
  const { denoDir } = JSON.parse(
    (await new Child(Deno.execPath(), ["info", "--json"]).finished()).stdout,
  );
  Deno.mkdirSync(folder.at(".local/share/fish/generated_completions"), { recursive: true });
  const tmux = async (...args: string[]) => {
    const { stdout } = await new Child("tmux", [
      "-S",
      folder.at("socket"),
      "-u",
      "-f",
      "/dev/null",
      ...args,
    ], {
      cwd: folder.path,
      env: {
        ...env,
        PATH: `${folder.at("bin")}:${Deno.env.get("PATH")}`,
        HOME: folder.path,
        ZDOTDIR: folder.path,
        HISTFILE: "/dev/null",
        DENO_DIR: denoDir,
        SHELL: "/bin/sh",
        LC_ALL: "C.UTF-8",
      },
    }).finished();
    return stdout;
  };
  let screen = "";
  const shows = (pattern: RegExp) =>
    until(async () => pattern.test(screen = await tmux("capture-pane", "-p")), () => screen);
  const exists = (name: string) => [...Deno.readDirSync(folder.path)].some((f) => f.name === name);
  await tmux("new-session", "-d", "-x", "200", "-y", "100", command);
  return {
    shows,
    exists,
    type: (keys: string) => tmux("send-keys", "-l", keys),
    /** Types a command line, and gives the arguments that it ran with. */
    async argumentsOf(keys: string) {
      await shows(/^ready>\s*$(?![^]*\S)/m);
      folder.write("started", "");
      await tmux("send-keys", "-l", `qth-yarp ${keys}\r`);
      await until(
        async () => (screen = await tmux("capture-pane", "-p"), exists("args")),
        () => screen,
        30_000,
      );
      const args = Deno.readTextFileSync(folder.at("args")).split("\n").slice(0, -1);
      Deno.removeSync(folder.at("args"));
      return args;
    },
    async [Symbol.asyncDispose]() {
      await tmux("kill-server");
      folder[Symbol.dispose]();
    },
  };
}

for (const shell of ["bash", "zsh", "fish"] as const) {
  const test = testWith(shell, "tmux", "mosquitto", "mosquitto_pub");
  test(`${shell} completes commands, flags, files and topics, which stay text`, async () => {
    await using house = await startHouse();
    await using other = await startHouse();
    for (const topic of TOPICS) await house.retain(topic, "1");
    await other.retain("elsewhere", "1");
    await using terminal = await startShell(shell, house.env);
    for (const [keys, args] of CASES) {
      assert.deepEqual(await terminal.argumentsOf(keys), args, keys);
    }
    const aimed = await terminal.argumentsOf(`get -P ${other.port} e\t`);
    assert.deepEqual(aimed, ["get", "-P", `${other.port}`, "elsewhere"]);
    await terminal.type("qth-yarp get h/\t\t");
    await terminal.shows(/living/);
    assert.equal(terminal.exists("ran"), false);
  });
}

Deno.test("completion gives up quietly on a broker that is absent or silent", async () => {
  using silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  for (const port of [freePort(), silent.addr.port]) {
    const line = ["get", "-t", "0", "-H", "127.0.0.1", `--port=${port}`, "h/"];
    const result = await cli(["completions", "zsh", "--", ...line]).finished();
    assert.deepEqual(result, { code: 0, stdout: "words\n", stderr: "" });
  }
});

testWith("tmux", "bash", "mosquitto", "mosquitto_pub")(
  "--raw on a terminal shows control characters as escapes",
  async () => {
    await using house = await startHouse();
    await house.retain("t", "a\x1b[2J\nb");
    await using terminal = await startShell("bash", house.env);
    await terminal.type(`"${Deno.execPath()}" ${CLI.map((w) => `"${w}"`).join(" ")} get --raw t\r`);
    await terminal.shows(/^(ready> )?a\\u001b\[2J\\nb$/m);
  },
);
