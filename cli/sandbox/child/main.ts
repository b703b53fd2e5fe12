/** The entry of the process that runs one script. */

import { allSettled, closeAll } from "../../../src/qth/lifecycle.ts";
import { openCores } from "../../../src/qth/client_core.ts";
import { setRunner } from "../../../src/qth/runner.ts";
import type { Connector } from "../../../src/mqtt/transport.ts";
import { diskFiles } from "../../../src/storage/disk.ts";
import { memoryFiles, setFiles } from "../../../src/storage/files.ts";
import { releaseTimers } from "../../../src/time/clock.ts";
import type { Tracer } from "../../../src/trace/mod.ts";
import { type HostNotice, idSuffix, type Milestone, type ScriptRequest } from "../protocol.ts";
import { openBridge } from "./bridge.ts";
import { openChannel } from "./script_channel.ts";
import { confine, replace } from "./confine.ts";
import { prepareKeptState } from "./kept_state.ts";
import { loadScript } from "./loader.ts";
import { watchMemory } from "./memory_watch.ts";
import { describeThrown, onUncaught, redirectOutput } from "./redirect.ts";
import { prepareReplay } from "./replay_player.ts";
import { shareFiles } from "./shared_files.ts";

/** A module that has not ended after this long is taken to be waiting on purpose. */
const LINGERING_AFTER = 3000;
/** How long what a stopped script did not await may run on, once its module has ended. */
const AFTERMATH = 1000;

// A replay replaces the timers, and a script may replace anything.
const { clearTimeout, setImmediate, setTimeout } = globalThis;
const { exit } = Deno;

// A service manager may signal every process of the service. The host decides what that means.
// The host sends SIGUSR2 to trim memory, and that must not end a Deno which lacks the feature.
for (const signal of ["SIGINT", "SIGTERM", "SIGUSR2"] as const) {
  Deno.addSignalListener(signal, () => {});
}

const channel = openChannel();
const { briefing } = channel;
const bridge = openBridge(channel);
const files = briefing.dryRun ? memoryFiles(diskFiles) : diskFiles;
const sharedFiles = briefing.sharesState ? shareFiles(files, channel) : undefined;
const keptState = prepareKeptState(channel);
/** The text of the script's own modules, for the tracer to quote. */
const sources = new Map([[briefing.url, briefing.source]]);
const loaded = Promise.withResolvers<void>();
const stopped = Promise.withResolvers<void>();
const signalListeners = new Map<Deno.Signal | undefined, Set<() => void>>();
let awaitsStop = false;
let tracer: Tracer | undefined;

function reach(milestone: Milestone): void {
  channel.send(["reached", milestone]);
}

function hear(notice: HostNotice): void {
  switch (notice[0]) {
    case "stop":
      return stop(notice[1]);
    case "settle":
      return void allSettled().then(() => reach("settled"));
    case "drain":
      return void setImmediate(() => keptState.handOver() || reach("drained"));
    case "promoted":
      return keptState.promote();
    case "restore":
      return sharedFiles?.restore(notice[1]);
    default:
      return bridge.hear(notice);
  }
}

/** Sends the host all that is still due. It kills a script as soon as it learns that it has failed. */
function finish(hasFailed: boolean): void {
  tracer?.flush();
  keptState.end(hasFailed ? "failed" : openCores.size > 0 ? "unsent" : "clean");
  channel.flush();
}

function quit(reason: ScriptRequest): never {
  try {
    finish(true);
  } finally {
    channel.send(reason);
    channel.flush();
  }
  return exit(1);
}

function crash(thrown: unknown): never {
  return quit(["failed", describeThrown(thrown)]);
}

/** As under `deno run`, a script that expects a signal gets to finish, and any other ends at once. */
function stop(signal?: Deno.Signal): void {
  const listeners = [...signalListeners.get(signal) ?? []];
  releaseTimers();
  stopped.resolve();
  for (const listener of listeners) queueMicrotask(listener);
  if (listeners.length > 0) return;
  if (awaitsStop) evaluated.then(closeAll).then(() => exitAfter(AFTERMATH));
  else closeAll().then(() => exit());
}

/** Ends the process after a while, unless it has ended by itself. */
function exitAfter(delay: number): void {
  Deno.unrefTimer(setTimeout(() => exit(), delay));
}

function runWith(connect: Connector): void {
  const inherited = new Set(briefing.inherited);
  setRunner({
    connect,
    defaultQos: () => briefing.qos,
    untilStopped() {
      awaitsStop = true;
      loaded.resolve();
      return stopped.promise.then(channel.hold());
    },
    idSuffix(name) {
      const taken = new Set([...openCores].map(({ clientId }) => clientId));
      for (let n = 0;; n++) {
        const suffix = idSuffix(briefing.idSeed, n);
        if (!taken.has(`${name}-${suffix}`)) return suffix;
      }
    },
    inherits: (topic) => inherited.has(topic),
  });
}

// Signals are the host's. It passes on the two that end a run.
replace(Deno, "addSignalListener", (signal: Deno.Signal, listener: () => void) => {
  signalListeners.set(signal, (signalListeners.get(signal) ?? new Set()).add(listener));
});
replace(Deno, "removeSignalListener", (signal: Deno.Signal, listener: () => void) => {
  signalListeners.get(signal)?.delete(listener);
});
replace(Deno, "args", briefing.args);
replace(Deno, "mainModule", briefing.url);
process.argv.splice(1, Infinity, briefing.path, ...briefing.args);
addEventListener("unload", () => finish(Deno.exitCode !== 0));
onUncaught(crash);
watchMemory(briefing.heapMiB, () => quit(["exhausted"]));
confine(briefing.access);
redirectOutput(channel);

setFiles(sharedFiles ?? files);
const replay = briefing.replay && prepareReplay(briefing.replay, channel);
runWith(replay?.connect ?? bridge.connect);

const { prints, sends } = briefing.tracing;
const tracing = prints || sends ? await import("../../../src/trace/mod.ts") : undefined;

function readModule(url: string): string {
  const source = channel.ask(["module", url]) as string;
  if (tracing) sources.set(url, source);
  return source;
}

/** The script's modules are all in, and it is about to run. */
function starting(): void {
  keptState.start();
  tracer = tracing?.startTracer({
    print: prints ? (text) => console.error("%s", text) : undefined,
    send: sends ? (update) => channel.send(["graph", update]) : undefined,
    isReplay: replay !== undefined,
    sourceOf: (url) => sources.get(url),
  });
  const timer = setTimeout(lingering.resolve, LINGERING_AFTER);
  loaded.promise.then(() => clearTimeout(timer));
}

const lingering = Promise.withResolvers<void>();
lingering.promise.then(() => reach("lingering"));
loaded.promise.then(() => reach("loaded"));
channel.listen(hear);
reach("started");
channel.flush();
// A module that is waiting has not ended, even if nothing else is live.
const releaseLoading = channel.hold();
const evaluated = loadScript(briefing, readModule, starting).then(() => loaded.resolve(), crash)
  .then(releaseLoading);
if (replay) {
  Promise.race([loaded.promise, lingering.promise]).then(replay.play).then(() => {
    stop();
    // Virtual time has stopped, so a script that waits on it now would wait for ever.
    exitAfter(LINGERING_AFTER);
  }, crash);
}
