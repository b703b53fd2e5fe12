/** Replaces a running script with its saved version, for `--watch`. */

import type { Connector } from "../../src/mqtt/transport.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import { type FileWatch, watchFiles } from "./file_watch.ts";
import { Handover, type Version } from "./handover.ts";
import { type Ending, Instance, randomSeed, type Script } from "./instance.ts";
import { realPath } from "../script_modules.ts";
import { within } from "../../src/time/within.ts";

const LOAD_LIMIT = 60_000;
/** Without a broker a version never settles, and takes over after this long. */
const SETTLE_LIMIT = 5000;
const MAX_STATE_FILES = 10_000;

interface Run {
  readonly instance: Instance;
  readonly version: Version;
  readonly files: Set<string>;
  /** The state files that it opened while it was loading. */
  readonly stateFiles: Set<string>;
}

/** Keeps further messages from a version, and waits until it has acted on those it has. */
async function retire({ version, instance }: Run): Promise<void> {
  version.state = "leaving";
  await instance.request("drain");
}

/** Whether a file holds nothing, as it does for a moment while some editors save it. */
function isBlank(path: string): boolean {
  try {
    return Deno.statSync(path).size === 0;
  } catch {
    return false;
  }
}

export class Reloader {
  readonly files: FileWatch;
  readonly #handover: Handover;
  #idSeed = 0;
  #current: Run | undefined;

  constructor(private readonly script: Script, connect: Connector) {
    this.#handover = new Handover(connect);
    this.files = watchFiles((folder, thrown) =>
      script.output.report(`will miss saves in ${quote(folder, 300)}: ${messageOf(thrown)}`)
    );
  }

  /** The version that is in charge. */
  get instance(): Instance {
    return this.#current!.instance;
  }

  /** Starts the script when no version of it is running. */
  start(): Instance {
    this.files.reset();
    this.#idSeed = randomSeed();
    this.#current = this.#run("live");
    return this.instance;
  }

  /** Loads the saved version beside the running one, which it replaces. Gives its ending if not. */
  async reload(cancelled: Promise<unknown>): Promise<Ending | undefined> {
    this.files.reset();
    if (isBlank(this.script.path)) return { code: 1, problem: "is empty." };
    const old = this.#current!;
    const next = this.#run("loading");
    const { instance } = next;
    const loaded = Promise.race([instance.reaches("loaded"), instance.reaches("lingering")]);
    const ready = loaded.then(() => within(SETTLE_LIMIT, instance.request("settle")));
    const isReady = await within(
      LOAD_LIMIT,
      Promise.race([ready.then(() => true), cancelled.then(() => false)]),
    );
    if (!isReady) instance.end({ code: 1, problem: "had not finished loading." });
    // A script that has done its work and ended has loaded too.
    const endingSoFar = (): Promise<Ending> | undefined =>
      instance.isOver ? instance.ended : undefined;
    if (!(await endingSoFar())?.problem) await retire(old);
    const ending = await endingSoFar();
    if (ending?.problem) {
      old.instance.restore([...next.stateFiles]);
      this.#handover.abandon(old.version, next.version);
      await this.#handover.flushed();
      return ending;
    }
    this.#handover.commit(old.version, next.version, (thrown) => {
      this.script.output.report(`lost a write: ${messageOf(thrown)}`);
    });
    old.instance.end({ code: 0 });
    this.#current = next;
    this.files.keepOnly(next.files);
    await this.#handover.flushed();
  }

  #run(state: "live" | "loading"): Run {
    const version = this.#handover.begin(state);
    const files = new Set<string>();
    const stateFiles = new Set<string>();
    const instance = new Instance(this.script, {
      connect: version.connect,
      idSeed: this.#idSeed,
      inherited: this.#handover.registered,
      onModule: (named) => {
        for (const path of [named, realPath(named)]) {
          files.add(path);
          this.files.add(path);
        }
      },
      onStateFile: async (path) => {
        if (version.state !== "loading") return;
        // Whatever the old version stored after this read would be lost.
        if (stateFiles.size === 0) await retire(this.#current!);
        if (stateFiles.size < MAX_STATE_FILES) stateFiles.add(path);
      },
    });
    return { instance, version, files, stateFiles };
  }
}
