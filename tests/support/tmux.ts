/** A real terminal for tests: a shell in a tmux server of its own. */

import assert from "node:assert/strict";
import { shellQuote } from "../../cli/shell_quote.ts";
import { tempFolder } from "./folder.ts";
import { Child, CLI } from "./process.ts";
import { findTool } from "./tools.ts";
import { until } from "./until.ts";

export interface TerminalOptions {
  columns?: number;
  rows?: number;
  env?: Record<string, string>;
}

/** One pane. Its server ends with an `await using` block, and its home folder goes too. */
export class Tmux {
  readonly home = tempFolder();

  async run(...args: string[]): Promise<string> {
    const all = ["-u", "-f", "/dev/null", "-S", this.home.at("socket"), ...args];
    const { code, stdout, stderr } = await new Child(findTool("tmux")!, all).finished();
    assert.equal(code, 0, stderr);
    return stdout;
  }

  /** Starts `qth-yarp` from the shell, and waits for its prompt. */
  async start(args: string[]): Promise<void> {
    const script = `exec ${[Deno.execPath(), ...CLI, ...args].map(shellQuote).join(" ")}\n`;
    this.home.write("start", script);
    await this.enter('clear; sh ./start; echo "exit code $?"');
    await this.shows(/^>\n── /m);
  }

  /** Types text, key by key. */
  async type(text: string): Promise<void> {
    await this.run("send-keys", "-l", "--", text.replace(/;$/, "\\;"));
  }

  /** Presses keys by their tmux names, such as `Enter` and `C-c`. */
  async press(...keys: string[]): Promise<void> {
    await this.run("send-keys", ...keys);
  }

  async enter(...lines: string[]): Promise<void> {
    await this.type(lines.map((line) => `${line}\r`).join(""));
  }

  async paste(text: string): Promise<void> {
    await this.run("load-buffer", this.home.write("pasted", text), ";", "paste-buffer", "-p");
  }

  async resize(columns: number, rows: number): Promise<void> {
    await this.run("resize-window", "-x", `${columns}`, "-y", `${rows}`);
  }

  /** What is on the screen. `-S -` adds the scrollback, `-J` joins wrapped rows, `-e` keeps colours. */
  async screen(...flags: string[]): Promise<string> {
    return (await this.run("capture-pane", "-p", ...flags)).replace(/ +$/gm, "").trimEnd();
  }

  async cursor(): Promise<{ column: number; row: number }> {
    const [column, row] = (await this.run("display", "-p", "#{cursor_x} #{cursor_y}")).split(" ");
    return { column: Number(column), row: Number(row) };
  }

  /** Waits until the screen matches, and returns it. */
  async shows(pattern: RegExp, ...flags: string[]): Promise<string> {
    let screen = "";
    await until(
      async () => pattern.test(screen = await this.screen(...flags)),
      () => `${pattern} on\n${screen}`,
    );
    return screen;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // The REPL writes no history once its terminal has gone, so the folder can go at once.
    await this.run("kill-server");
    this.home[Symbol.dispose]();
  }
}

/** Starts a shell whose home and working folder is a temporary one. */
export async function openTerminal(
  { columns = 80, rows = 24, env = {} }: TerminalOptions = {},
): Promise<Tmux> {
  const tmux = new Tmux();
  const { stdout } = await new Child(Deno.execPath(), ["info", "--json"]).finished();
  const variables = {
    DENO_DIR: JSON.parse(stdout).denoDir,
    HOME: tmux.home.path,
    XDG_STATE_HOME: "",
    LC_ALL: "C.UTF-8",
    PS1: "$ ",
    ...env,
  };
  const settings = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
  await tmux.run(
    ...["new-session", "-d", "-x", `${columns}`, "-y", `${rows}`, "-c", tmux.home.path],
    ...["env", ...settings, "sh", ";", "set", "status", "off"],
  );
  await tmux.resize(columns, rows);
  return tmux;
}
