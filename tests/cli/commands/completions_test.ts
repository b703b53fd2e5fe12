import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { freePort } from "../../support/mosquitto.ts";
import { CLI, cli } from "../../support/process.ts";
import { openTerminal, type Tmux } from "../../support/tmux.ts";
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

const REAL = [Deno.execPath(), ...CLI].map((word) => `"${word}"`).join(" ");

/** Passes on what the scripts ask, and writes down the arguments of anything else. */
const STAND_IN = `#!/bin/sh
if [ "$1" = completions ] && { [ "$3" = -- ] || [ ! -e started ]; }; then exec ${REAL} "$@"; fi
printf '%s\\n' "$@" > args.new && mv args.new args
`;

/** Starts a shell with the completions loaded. */
async function startShell(terminal: Tmux, shell: keyof typeof SHELLS) {
  const { home } = terminal;
  const [rc, command] = SHELLS[shell];
  home.write(shell === "zsh" ? ".zshrc" : "rc", rc);
  home.write("some.pem", "");
  Deno.chmodSync(home.write("bin/qth-yarp", STAND_IN), 0o755);
  await terminal.enter(`PATH="$HOME/bin:$PATH" ZDOTDIR="$HOME" HISTFILE=/dev/null exec ${command}`);
}

/** Types a command line, and gives the arguments that it ran with. */
async function argumentsOf(terminal: Tmux, keys: string): Promise<string[]> {
  const file = terminal.home.at("args");
  await terminal.shows(/\nready>$/);
  terminal.home.write("started", "");
  await terminal.enter(`qth-yarp ${keys}`);
  await until(() => existsSync(file), `the command after ${JSON.stringify(keys)}`);
  const args = Deno.readTextFileSync(file).split("\n").slice(0, -1);
  Deno.removeSync(file);
  return args;
}

for (const shell of ["bash", "zsh", "fish"] as const) {
  const test = testWith(shell, "tmux", "mosquitto", "mosquitto_pub");
  test(`${shell} completes commands, flags, files and topics, which stay text`, async () => {
    await using house = await startHouse();
    await using other = await startHouse();
    for (const topic of TOPICS) await house.retain(topic, "1");
    await other.retain("elsewhere", "1");
    await using terminal = await openTerminal({ columns: 200, rows: 100, env: house.env });
    await startShell(terminal, shell);
    for (const [keys, args] of CASES) {
      assert.deepEqual(await argumentsOf(terminal, keys), args, keys);
    }
    const aimed = await argumentsOf(terminal, `get -P ${other.port} e\t`);
    assert.deepEqual(aimed, ["get", "-P", `${other.port}`, "elsewhere"]);
    await terminal.shows(/\nready>$/);
    await terminal.type("qth-yarp get h/\t\t");
    await terminal.shows(/^h\/a\\? living/m);
    assert.equal(existsSync(terminal.home.at("ran")), false);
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

testWith("tmux", "mosquitto", "mosquitto_pub")(
  "--raw on a terminal shows control characters as escapes",
  async () => {
    await using house = await startHouse();
    await house.retain("t", "a\x1b[2J\nb");
    await using terminal = await openTerminal({ env: house.env });
    await terminal.enter(`${REAL} get --raw t`);
    await terminal.shows(/a\\u001b\[2J\\nb$/m);
  },
);
