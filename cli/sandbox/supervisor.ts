/** Keeps one script running: reports its end, restarts it, and reloads it when it is saved. */

import type { Connector } from "../../src/mqtt/transport.ts";
import { randomSeed, type SandboxedScript, type ScriptEnding, ScriptRun } from "./script_run.ts";
import { Reloader } from "./reloader.ts";
import { within } from "../../src/time/within.ts";

const FIRST_PAUSE = 1000;
/** The longest pause before a restart. A run that lasted this long starts the pauses afresh. */
const LONGEST_PAUSE = 60_000;

export interface SupervisionPolicy {
  readonly restart: boolean;
  readonly watch: boolean;
  /** Resolves when all is to stop. */
  readonly stopping: Promise<Deno.Signal>;
}

/** Says what went wrong, if anything did, and gives the exit code. */
export function conclude(
  { output, page }: SandboxedScript,
  { code, problem, isStuck }: ScriptEnding,
): number {
  if (problem) output.report(isStuck ? `${problem} It was cut off and unregistered.` : problem);
  page?.ended(problem ? `It ${problem.split("\n")[0]}` : "It has ended.");
  return code;
}

/** Runs a script until it has ended for good, and gives its exit code. */
export async function supervise(
  script: SandboxedScript,
  connect: Connector,
  { restart, watch, stopping }: SupervisionPolicy,
): Promise<number> {
  const { report } = script.output;
  using reloader = watch ? new Reloader(script, connect) : undefined;
  const files = reloader?.files;
  const never = new Promise<never>(() => {});
  const stopped = stopping.then(() => "stopped" as const);
  const saved = (): Promise<"saved"> => files ? files.saved.then(() => "saved") : never;

  async function runToEnd(): Promise<ScriptEnding> {
    let run = reloader?.start() ?? new ScriptRun(script, { connect, idSeed: randomSeed() });
    for (;;) {
      const event = await Promise.race([run.ended, stopped, saved()]);
      if (event === "stopped") run.stop(await stopping);
      if (event !== "saved") return run.ended;
      const failure = await reloader!.reload(stopping);
      if (failure) report(`${failure.problem}`);
      // The old version may have failed meanwhile.
      else await run.ended.then(({ problem }) => problem && report(problem));
      report(failure ? "was not reloaded, and its old version carries on." : "was reloaded.");
      run = reloader!.run;
    }
  }

  for (let pause = FIRST_PAUSE;; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
    const since = performance.now();
    const ending = await runToEnd();
    const code = conclude(script, ending);
    if (await Promise.race([stopped, undefined])) return code;
    if (performance.now() - since >= LONGEST_PAUSE) pause = FIRST_PAUSE;
    const restarts = restart && code !== 0;
    if (!restarts && !watch) return code;
    report(restarts ? `will restart in ${pause / 1000} s.` : "will run again when it is saved.");
    const next = Promise.race([stopped, saved()]);
    if (await (restarts ? within(pause, next) : next) === "stopped") return code;
  }
}
