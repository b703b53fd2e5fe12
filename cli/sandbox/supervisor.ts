/** Keeps one script running: reports its end, restarts it, and reloads it when it is saved. */

import type { Connector } from "../../src/mqtt/transport.ts";
import { type Ending, Instance, randomSeed, type Script } from "./instance.ts";
import { Reloader } from "./reloader.ts";
import { within } from "../../src/time/within.ts";

const FIRST_PAUSE = 1000;
/** The longest pause before a restart. A run that lasted this long starts the pauses afresh. */
const LONGEST_PAUSE = 60_000;
/** A stuck thread may keep a core busy for good, so only this many saves may leave one behind. */
const MAX_STUCK = 2;

export interface Policy {
  readonly restart: boolean;
  readonly watch: boolean;
  /** Resolves when all is to stop. */
  readonly stopping: Promise<Deno.Signal>;
}

/** Says what went wrong, if anything did, and gives the exit code. */
export function conclude({ output }: Script, { code, problem, isStuck }: Ending): number {
  if (problem) output.report(isStuck ? `${problem} It was cut off and unregistered.` : problem);
  return code;
}

/** Runs a script until it has ended for good, and gives its exit code. */
export async function supervise(
  script: Script,
  connect: Connector,
  { restart, watch, stopping }: Policy,
): Promise<number> {
  const { report } = script.output;
  const reloader = watch ? new Reloader(script, connect) : undefined;
  using files = reloader?.files;
  const never = new Promise<never>(() => {});
  const stopped = stopping.then(() => "stopped" as const);
  let stuck = 0;
  const saved = (): Promise<"saved"> =>
    files && stuck < MAX_STUCK ? files.saved.then(() => "saved") : never;

  function countStuck({ isStuck }: Ending): void {
    if (isStuck && ++stuck === MAX_STUCK && watch) {
      report("will not be reloaded again, as its stuck versions may still be using the CPU.");
    }
  }

  async function runToEnd(): Promise<Ending> {
    let instance = reloader?.start() ?? new Instance(script, { connect, idSeed: randomSeed() });
    for (;;) {
      const event = await Promise.race([instance.ended, stopped, saved()]);
      if (event === "stopped") instance.stop(await stopping);
      if (event !== "saved") return instance.ended;
      const failure = await reloader!.reload(stopping);
      if (failure) report(`${failure.problem}`);
      else {
        // The old version may have failed meanwhile.
        conclude(script, await instance.ended);
        countStuck(await instance.ended);
      }
      report(failure ? "was not reloaded, and its old version carries on." : "was reloaded.");
      if (failure) countStuck(failure);
      instance = reloader!.instance;
    }
  }

  for (let pause = FIRST_PAUSE;; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
    const since = performance.now();
    const ending = await runToEnd();
    const code = conclude(script, ending);
    countStuck(ending);
    if (await Promise.race([stopped, undefined])) return code;
    if (performance.now() - since >= LONGEST_PAUSE) pause = FIRST_PAUSE;
    const restarts = restart && code !== 0 && !ending.isStuck;
    if (restart && ending.isStuck) {
      report("will not be restarted, as it may still be using the CPU.");
    }
    if (!restarts && !(watch && stuck < MAX_STUCK)) return code;
    report(restarts ? `will restart in ${pause / 1000} s.` : "will run again when it is saved.");
    const next = Promise.race([stopped, saved()]);
    if (await (restarts ? within(pause, next) : next) === "stopped") return code;
  }
}
