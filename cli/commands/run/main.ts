/** `qth-yarp run`: runs scripts, each in a sandbox. */

import { memoryStore } from "../../../src/storage/memory_store.ts";
import { diskFiles } from "../../../src/storage/disk.ts";
import { peekStore } from "../../../src/storage/files.ts";
import type { Store } from "../../../src/storage/store.ts";
import { printable } from "../../../src/value/printable.ts";
import { type Flags, type Invocation, textFlag, UsageError } from "../../command.ts";
import { describePublish, dryRun } from "../../dry_run.ts";
import { durationFlag } from "../../flag_values.ts";
import { makeStateFolders } from "../../sandbox/grants.ts";
import { neighbours } from "../../sandbox/neighbours.ts";
import { runOnce } from "../../sandbox/once.ts";
import { outputOf } from "../../sandbox/script_output.ts";
import type { SandboxedScript } from "../../sandbox/script_run.ts";
import { conclude, supervise } from "../../sandbox/supervisor.ts";
import { namingUnheard } from "../../sandbox/unheard.ts";
import { chosenQos, embeddedUpstream, remoteUpstream } from "../../sandbox/upstream.ts";
import { onEndSignal, SIGNAL_CODES } from "../../../src/qth/signals.ts";
import type { UiServer } from "../../ui/server.ts";
import { flagKey } from "../../words.ts";
import { plansFromFlags, type ScriptPlan } from "./script_plan.ts";

const ELSEWHERE = "--host --url --username --password-file --ca-file --cert-file --key-file";

/** Each flag, and those that make no sense with it. */
const CONFLICTS = {
  "--once": "--watch --restart",
  "--replay": `--once --watch --restart --dry-run --embedded --port ${ELSEWHERE}`,
  "--embedded": ELSEWHERE,
};

function checkFlags(flags: Flags, scripts: number): void {
  const has = (flag: string): boolean => flags[flagKey(flag)] !== undefined;
  for (const [flag, others] of Object.entries(CONFLICTS)) {
    const other = has(flag) && others.split(" ").find(has);
    if (other) throw new UsageError(`${flag} and ${other} cannot be used together.`);
  }
  if (has("--timeout") && !has("--once")) throw new UsageError("--timeout needs --once.");
  if (has("--replay") && scripts > 1) {
    throw new UsageError(`--replay takes one script, but was given ${scripts}.`);
  }
}

async function plansOf(invocation: Invocation): Promise<ScriptPlan[]> {
  const house = invocation.args.find((name) => /\.(toml|jsonc?)$/i.test(name));
  if (house === undefined) return plansFromFlags(invocation);
  const { plansFromHouseFile } = await import("./house_file.ts");
  const plans = plansFromHouseFile(house, invocation);
  checkFlags(invocation.flags, plans.length);
  return plans;
}

function openStoreFor(path: string, flags: Flags): Store {
  if (flags.replay !== undefined) return memoryStore();
  return flags.dryRun ? memoryStore(peekStore(diskFiles, path)) : diskFiles.openStore(path);
}

/** Opens every store before any script starts, so that one which is refused stops the whole run. */
function prepareScripts(
  plans: readonly ScriptPlan[],
  flags: Flags,
  ui: UiServer | undefined,
  stack: AsyncDisposableStack,
): SandboxedScript[] {
  const isReplay = flags.replay !== undefined;
  const shared = { dryRun: !!flags.dryRun, isTraced: !!flags.trace, qos: chosenQos(flags) };
  return plans.map(({ name, storePath, ...plan }) => {
    if (!shared.dryRun && !isReplay) makeStateFolders(plan.grants);
    const store = storePath === undefined ? undefined : openStoreFor(storePath, flags);
    stack.defer(() => store?.close());
    const output = outputOf(name, plans.length > 1 ? `[${printable(name)}] ` : "", isReplay);
    return { ...plan, ...shared, output, store, page: ui?.add(name) };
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

async function runLive(
  scripts: readonly SandboxedScript[],
  flags: Flags,
  ui: UiServer | undefined,
  stopping: Promise<Deno.Signal>,
): Promise<number> {
  const timeout = durationFlag(flags, "timeout") ?? 10_000;
  const after = durationFlag(flags, "unheardAfter") ?? 30_000;
  await using upstream = flags.embedded ? await embeddedUpstream(flags) : remoteUpstream(flags);
  if (flags.embedded) ui?.connection(true, "Connected to the embedded broker.");
  const policy = { restart: flags.restart === true, watch: flags.watch === true, stopping };
  const seen = new Set<string>();
  const lookAround = (topics: readonly string[]): Promise<string[]> =>
    neighbours(upstream.connector(() => {}), topics).catch(() => []);
  const codes = await Promise.all(scripts.map(async (script) => {
    const { output } = script;
    let connect = upstream.connector(({ connected, message }) => {
      output.note(message);
      ui?.connection(connected, message);
    });
    if (script.dryRun) connect = dryRun(connect, (sent) => output.show(describePublish(sent)));
    if (flags.once) return conclude(script, await runOnce(script, connect, timeout, stopping));
    if (after > 0) {
      connect = namingUnheard(connect, { after, seen, lookAround, report: output.report });
    }
    return supervise(script, connect, policy);
  }));
  return codes.find((code) => code !== 0) ?? 0;
}

export async function main(invocation: Invocation): Promise<number> {
  const { flags } = invocation;
  checkFlags(flags, invocation.args.length);
  const plans = await plansOf(invocation);
  await using stack = new AsyncDisposableStack();
  const ui = flags.ui ? stack.use((await import("../../ui/server.ts")).serveUi()) : undefined;
  const scripts = prepareScripts(plans, flags, ui, stack);
  if (ui) console.error("%s", `qth-yarp: The graph is at ${ui.url}`);
  const stopping = untilSignalled();

  const log = textFlag(flags, "replay");
  if (log === undefined) return await runLive(scripts, flags, ui, stopping);
  const { replay } = await import("../../sandbox/replay.ts");
  const code = conclude(scripts[0], await replay(scripts[0], log, stopping));
  if (ui && !await Promise.race([stopping, undefined])) {
    console.error("qth-yarp: The replay has ended. The graph stays until you press Ctrl-C.");
    await stopping;
  }
  return code;
}
