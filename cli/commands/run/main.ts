/** `qth-yarp run`: runs scripts, each in a sandbox. */

import { basename, resolve } from "node:path";
import type { Connector } from "../../../src/mqtt/transport.ts";
import { printable, quote } from "../../../src/value/printable.ts";
import { asUsage, type Flags, type Invocation, textFlag, UsageError } from "../../command.ts";
import { describePublish, dryRun } from "../../dry_run.ts";
import { durationFlag, integerFlag } from "../../flag_values.ts";
import type { SandboxedScript } from "../../sandbox/script_run.ts";
import { readSource } from "../../script_modules.ts";
import { onEndSignal, SIGNAL_CODES } from "../../signals.ts";
import { runOnce } from "../../sandbox/once.ts";
import { outputOf } from "../../sandbox/script_output.ts";
import { grantsOf, makeStateFolders } from "../../sandbox/grants.ts";
import { conclude, supervise } from "../../sandbox/supervisor.ts";
import { chosenQos, embeddedUpstream, remoteUpstream } from "../../sandbox/upstream.ts";

const ELSEWHERE = "--host --url --username --password-file --ca-file --cert-file --key-file";

/** Each flag, and those that make no sense with it. */
const CONFLICTS = {
  "--once": "--watch --restart",
  "--replay": `--once --watch --restart --dry-run --embedded --port ${ELSEWHERE}`,
  "--embedded": ELSEWHERE,
};

function checkFlags(flags: Flags, scripts: number): void {
  const has = (flag: string): boolean =>
    flags[flag.slice(2).replace(/-(.)/g, (_, letter) => letter.toUpperCase())] !== undefined;
  for (const [flag, others] of Object.entries(CONFLICTS)) {
    const other = has(flag) && others.split(" ").find(has);
    if (other) throw new UsageError(`${flag} and ${other} cannot be used together.`);
  }
  if (has("--timeout") && !has("--once")) throw new UsageError("--timeout needs --once.");
  if (has("--replay") && scripts > 1) {
    throw new UsageError(`--replay takes one script, but was given ${scripts}.`);
  }
}

function prepareScripts({ args: names, flags, rest }: Invocation): SandboxedScript[] {
  const bare = Object.keys(flags).find((name) =>
    /^allow(?!All)/.test(name) && flags[name] === true
  );
  for (const [i, name] of names.entries()) {
    const advice = bare
      ? ` A grant's list follows an equals sign: --allow-${bare.slice(5).toLowerCase()}=….`
      : i > 0
      ? " A script's own arguments go after --."
      : "";
    asUsage(() => readSource(name), advice);
    if (names.findIndex((other) => resolve(other) === resolve(name)) < i) {
      throw new UsageError(`The script ${quote(name)} is named twice.`);
    }
  }
  const patience = durationFlag(flags, "stuckAfter") ?? 15_000;
  if (patience < 1000 || patience > 86_400_000) {
    throw new UsageError(
      `--stuck-after must be from 1s to 24h, but is ${quote(flags.stuckAfter)}.`,
    );
  }
  const grants = grantsOf(flags, Deno.cwd());
  const isReplay = flags.replay !== undefined;
  const shared = {
    args: rest,
    grants,
    dryRun: flags.dryRun === true,
    heapMiB: integerFlag(flags, "memoryLimit", 16, 65_536) ?? 256,
    patience,
    qos: chosenQos(flags),
    folder: Deno.cwd(),
  };
  if (!shared.dryRun && !isReplay) makeStateFolders(grants);
  const namesClash = new Set(names.map((name) => basename(name))).size < names.length;
  return names.map((given) => {
    const name = namesClash ? given : basename(given);
    const label = names.length > 1 ? `[${printable(name)}] ` : "";
    return { ...shared, path: resolve(given), output: outputOf(name, label, isReplay) };
  });
}

/** Resolves on SIGINT or SIGTERM. A second one ends the process at once. */
function untilSignalled(): Promise<Deno.Signal> {
  return new Promise((resolve) => {
    onEndSignal(resolve, {
      ignoreTerminal: true,
      again: (signal) => Deno.exit(SIGNAL_CODES[signal]),
    });
  });
}

export async function main(invocation: Invocation): Promise<number> {
  const { flags } = invocation;
  checkFlags(flags, invocation.args.length);
  const timeout = durationFlag(flags, "timeout") ?? 10_000;
  const scripts = prepareScripts(invocation);
  const stopping = untilSignalled();

  const log = textFlag(flags, "replay");
  if (log !== undefined) {
    const { replay } = await import("../../sandbox/replay.ts");
    return conclude(scripts[0], await replay(scripts[0], log, stopping));
  }

  await using upstream = flags.embedded ? await embeddedUpstream(flags) : remoteUpstream(flags);
  const policy = { restart: flags.restart === true, watch: flags.watch === true, stopping };
  const codes = await Promise.all(scripts.map(async (script) => {
    const { output } = script;
    const real = upstream.connector(output.note);
    const connect: Connector = script.dryRun
      ? dryRun(real, (message) => output.show(describePublish(message)))
      : real;
    if (flags.once) return conclude(script, await runOnce(script, connect, timeout, stopping));
    return supervise(script, connect, policy);
  }));
  return codes.find((code) => code !== 0) ?? 0;
}
