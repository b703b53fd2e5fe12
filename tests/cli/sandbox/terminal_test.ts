import assert from "node:assert/strict";
import { CLI } from "../../support/process.ts";
import { openTerminal } from "../../support/tmux.ts";
import { testWith } from "../../support/tools.ts";

const RUN = [Deno.execPath(), ...CLI, "run"].map((word) => `'${word}'`).join(" ");

testWith("tmux")("on a terminal, a missing grant is refused and not asked about", async () => {
  await using tmux = await openTerminal({ columns: 200 });
  tmux.home.write("a.ts", 'Deno.readTextFileSync("a.ts");');
  await tmux.enter(`${RUN} a.ts; echo "exit code $?"`);
  const screen = await tmux.shows(/exit code \d|Allow\?/);
  assert.match(screen, /a.ts failed: .*--allow-read[^]*exit code 1/);
});

testWith("tmux")("on a terminal, a replay shows its progress and then removes it", async () => {
  await using tmux = await openTerminal({ columns: 200 });
  tmux.home.write("a.ts", "");
  tmux.home.write("log", '{"time":"2026-01-31T00:00:00Z","topic":"a","value":1,"retain":false}\n');
  await tmux.enter(`mkfifo pipe; { cat log pipe; } | ${RUN} --replay - a.ts; echo "exit code $?"`);
  await tmux.shows(/^Replaying: 0.0 MiB$/m);
  await Deno.writeTextFile(tmux.home.at("pipe"), "");
  assert.doesNotMatch(await tmux.shows(/^exit code 0/m), /Replaying/);
});
