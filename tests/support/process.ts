/** Child processes whose output a test can wait on. */

import { fileURLToPath } from "node:url";
import { until } from "./until.ts";

/** The checkout, with a final slash. */
export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** Where the CLI is bundled for tests. A bundle finds the package in the folder above its own. */
export const BUNDLE = `${ROOT}.test-bundle`;

/** What follows `deno` to start the CLI from its source. */
export const SOURCE_CLI = ["run", "-A", "--config", `${ROOT}deno.json`, `${ROOT}cli/main.ts`];

/**
 * What follows `deno` to start the CLI. `deno task test` builds the bundle, which starts faster. A
 * test that is run by hand gets the source, since the bundle may be stale.
 */
export const CLI = Deno.env.get("QTH_TEST_BUNDLE")
  ? ["run", "-A", "--no-config", "--unstable-worker-options", `${BUNDLE}/main.js`]
  : SOURCE_CLI;

/** The permissions that the manual gives a script under plain `deno run`. */
export const NARROW = ["--allow-net=localhost,127.0.0.1", "--allow-env=QTH_*", "--ignore-env"];

export interface SpawnOptions {
  env?: Record<string, string>;
  cwd?: string;
  /** Text to feed it, or true to keep stdin open for `write`. */
  stdin?: string | Uint8Array | true;
}

/** A running program. It is killed at the end of an `await using` block. */
export class Child {
  stdout = "";
  stderr = "";
  /** Its exit code, or 128 plus the signal, once its output has been read to the end. */
  readonly exited: Promise<number>;
  code: number | undefined;
  readonly #process: Deno.ChildProcess;
  readonly #stdin: WritableStreamDefaultWriter<Uint8Array> | undefined;

  constructor(program: string, args: string[], { env, cwd, stdin }: SpawnOptions = {}) {
    // The developer's own QTH_* settings must not aim a test at a real house.
    const inherited = Object.entries(Deno.env.toObject()).filter(([key]) =>
      !key.startsWith("QTH_")
    );
    this.#process = new Deno.Command(program, {
      args,
      cwd,
      clearEnv: true,
      env: { ...Object.fromEntries(inherited), NO_COLOR: "1", ...env },
      stdin: stdin === undefined ? "null" : "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    if (stdin !== undefined) this.#stdin = this.#process.stdin.getWriter();
    if (stdin !== undefined && stdin !== true) {
      this.write(stdin).then(() => this.endInput(), () => {});
    }
    const collect = async (name: "stdout" | "stderr") => {
      for await (const text of this.#process[name].pipeThrough(new TextDecoderStream())) {
        this[name] += text;
      }
    };
    this.exited = Promise.all([this.#process.status, collect("stdout"), collect("stderr")])
      .then(([status]) => this.code = status.code);
  }

  get pid(): number {
    return this.#process.pid;
  }

  /** The complete lines of stdout so far. */
  get lines(): string[] {
    return this.stdout.split("\n").slice(0, -1);
  }

  write(input: string | Uint8Array): Promise<void> {
    return this.#stdin!.write(typeof input === "string" ? new TextEncoder().encode(input) : input);
  }

  async endInput(): Promise<void> {
    await this.#stdin?.close().catch(() => {});
  }

  /** Waits until stdout or stderr matches. */
  printed(pattern: RegExp): Promise<RegExpMatchArray> {
    return until(
      () => this.stdout.match(pattern) ?? this.stderr.match(pattern),
      () => `${pattern} in\n${this.stdout.slice(-2000)}\n${this.stderr.slice(-2000)}`,
    );
  }

  /** Waits for it to end by itself. */
  async finished(): Promise<{ code: number; stdout: string; stderr: string }> {
    try {
      await until(() => this.code !== undefined, () => `an exit, after\n${this.stderr}`, 120_000);
    } finally {
      await this[Symbol.asyncDispose]();
    }
    return { code: this.code!, stdout: this.stdout, stderr: this.stderr };
  }

  /** Sends a signal, and waits for the exit code. */
  stop(signal: Deno.Signal = "SIGTERM"): Promise<number> {
    try {
      this.#process.kill(signal);
    } catch {
      // It has ended already.
    }
    return this.exited;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop("SIGKILL");
    await this.endInput();
  }
}

/** Starts `qth-yarp`. */
export function cli(args: string[], options?: SpawnOptions): Child {
  return new Child(Deno.execPath(), [...CLI, ...args], options);
}

/** Starts a script under plain `deno run`, with the manual's permissions unless others are given. */
export function denoRun(script: string, options?: SpawnOptions, permissions = NARROW): Child {
  const args = ["run", "--config", `${ROOT}deno.json`, ...permissions, script];
  return new Child(Deno.execPath(), args, options);
}

/** The two ways to run a script, for tests that must hold under both. */
export const RUNNERS: Record<string, (script: string, options?: SpawnOptions) => Child> = {
  "deno run": denoRun,
  "qth-yarp run": (script, options) => cli(["run", script], options),
};

/** The ids of the processes that a process has started, however indirectly. Linux only. */
export function descendantsOf(pid: number): number[] {
  const parents = [...Deno.readDirSync("/proc")].flatMap(({ name }) => {
    const parent = /^\d+$/.test(name) && procFile(Number(name), "status").match(/^PPid:\s*(\d+)/m);
    return parent ? [[Number(name), Number(parent[1])]] : [];
  });
  const found = [pid];
  for (const id of found) {
    found.push(...parents.filter(([, parent]) => parent === id).map(([own]) => own));
  }
  return found.slice(1);
}

/** One of the files that Linux keeps about a process. It is empty once the process is gone. */
export function procFile(pid: number, name: string): string {
  try {
    return Deno.readTextFileSync(`/proc/${pid}/${name}`);
  } catch {
    return "";
  }
}

/** Whether a process exists and has not ended. */
export function isRunning(pid: number): boolean {
  return /^State:\s*[^ZX\s]/m.test(procFile(pid, "status"));
}
