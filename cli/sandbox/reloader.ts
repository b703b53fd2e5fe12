/** Replaces a running script with its saved version, for `--watch`. */

import type { Connector } from "../../src/mqtt/transport.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import { type FileWatch, watchFiles } from "./file_watch.ts";
import { Handover, type ScriptVersion } from "./handover.ts";
import { randomSeed, type SandboxedScript, type ScriptEnding, ScriptRun } from "./script_run.ts";
import { type ScriptProcess, startProcess } from "./script_process.ts";
import { realPath } from "../script_modules.ts";
import { within } from "../../src/time/within.ts";

const LOAD_LIMIT = 60_000;
/** Without a broker a version never settles, and takes over after this long. */
const SETTLE_LIMIT = 5000;
const MAX_STATE_FILES = 10_000;
const MAX_GRAPH_UPDATES = 250;

interface RunningVersion {
  readonly run: ScriptRun;
  readonly version: ScriptVersion;
  readonly files: Set<string>;
  /** The state files that it opened while it was loading. */
  readonly stateFiles: Set<string>;
  /** What it sent for the page while it was loading. The page shows one version at a time. */
  readonly graph: string[];
}

/**
 * Keeps further messages from a version, and waits until it has acted on those it has. One that
 * keeps state has then saved it, and is paused.
 */
async function retire({ version, run }: RunningVersion): Promise<void> {
  version.state = "leaving";
  if (!await run.request("drain")) await run.ended;
}

/** Whether a file holds nothing, as it does for a moment while some editors save it. */
function isBlank(path: string): boolean {
  try {
    return Deno.statSync(path).size === 0;
  } catch {
    return false;
  }
}

export class Reloader implements Disposable {
  readonly files: FileWatch;
  readonly #handover: Handover;
  /** The next version's process, which starts up while the editor finishes saving. */
  #spare: ScriptProcess | undefined;
  #idSeed = 0;
  #current: RunningVersion | undefined;

  constructor(private readonly script: SandboxedScript, connect: Connector) {
    this.#handover = new Handover(connect);
    this.files = watchFiles(
      () => this.#spare ??= startProcess(script, script.output.print),
      (folder, thrown) =>
        script.output.report(`will miss saves in ${quote(folder, 300)}: ${messageOf(thrown)}`),
    );
  }

  /** The version that is in charge. */
  get run(): ScriptRun {
    return this.#current!.run;
  }

  /** Starts the script when no version of it is running. */
  start(): ScriptRun {
    this.files.reset();
    this.#idSeed = randomSeed();
    this.#current = this.#begin("live");
    return this.run;
  }

  /** Loads the saved version beside the running one, which it replaces. Gives its ending if not. */
  async reload(cancelled: Promise<unknown>): Promise<ScriptEnding | undefined> {
    this.files.reset();
    if (isBlank(this.script.path)) return { code: 1, problem: "is empty." };
    const old = this.#current!;
    const next = this.#begin("loading");
    const { run } = next;
    const loaded = Promise.race([run.reaches("loaded"), run.reaches("lingering")]);
    const ready = loaded.then(() => within(SETTLE_LIMIT, run.request("settle")));
    const isReady = await within(
      LOAD_LIMIT,
      Promise.race([ready.then(() => true), cancelled.then(() => false)]),
    );
    if (!isReady) run.end({ code: 1, problem: "had not finished loading." });
    // A script that has done its work and ended has loaded too.
    const endingSoFar = (): Promise<ScriptEnding> | undefined => run.isOver ? run.ended : undefined;
    if (!(await endingSoFar())?.problem) await retire(old);
    const ending = await endingSoFar();
    if (ending?.problem) {
      old.run.resume([...next.stateFiles]);
      this.#handover.abandon(old.version, next.version);
      await this.#handover.flushed();
      return ending;
    }
    this.#handover.commit(old.version, next.version, (thrown) => {
      this.script.output.report(`lost a write: ${messageOf(thrown)}`);
    });
    old.run.end({ code: 0 });
    run.promote();
    for (const update of next.graph.splice(0)) this.script.page?.update(update);
    this.#current = next;
    this.files.keepOnly(next.files);
    await this.#handover.flushed();
  }

  [Symbol.dispose](): void {
    this.files[Symbol.dispose]();
    this.#spare?.kill();
  }

  #begin(state: "live" | "loading"): RunningVersion {
    const version = this.#handover.begin(state);
    const files = new Set<string>();
    const stateFiles = new Set<string>();
    const graph: string[] = [];
    const run = new ScriptRun(this.script, {
      connect: version.connect,
      process: this.#spare,
      idSeed: this.#idSeed,
      inherited: this.#handover.registered,
      onModule: (named) => {
        for (const path of [named, realPath(named)]) {
          files.add(path);
          this.files.add(path);
        }
      },
      onTakeOver: state === "live" ? undefined : async () => {
        if (version.state === "loading") await retire(this.#current!);
      },
      onGraph: (update) => {
        if (version.state !== "loading") this.script.page?.update(update);
        else if (graph.length < MAX_GRAPH_UPDATES) graph.push(update);
      },
      onStateFile: async (path) => {
        if (version.state !== "loading") return;
        // Whatever the old version stored after this read would be lost.
        if (stateFiles.size === 0) await retire(this.#current!);
        if (stateFiles.size < MAX_STATE_FILES) stateFiles.add(path);
      },
    });
    this.#spare = undefined;
    return { run, version, files, stateFiles, graph };
  }
}
