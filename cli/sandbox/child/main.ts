/** The entry of the process that runs one script. */

import { allSettled, closeAll } from "../../../src/qth/lifecycle.ts";
import { openCores } from "../../../src/qth/client_core.ts";
import { setRunner } from "../../../src/qth/runner.ts";
import type { Connector } from "../../../src/mqtt/transport.ts";
import { diskFiles } from "../../../src/storage/disk.ts";
import { memoryFiles, setFiles } from "../../../src/storage/files.ts";
import { releaseTimers } from "../../../src/time/clock.ts";
import { type HostNotice, idSuffix, type Milestone, type ScriptRequest } from "../protocol.ts";
import { openBridge } from "./bridge.ts";
import { openChannel } from "./script_channel.ts";
import { confine, replace } from "./confine.ts";
import { loadScript } from "./loader.ts";
import { watchMemory } from "./memory.ts";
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
for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, () => {});

const channel = openChannel(hear);
const { briefing } = channel;
const bridge = openBridge(channel);
const files = briefing.dryRun ? memoryFiles(diskFiles) : diskFiles;
const sharedFiles = briefing.sharesState ? shareFiles(files, channel) : undefined;
const loaded = Promise.withResolvers<void>();
const stopped = Promise.withResolvers<void>();
const signalListeners = new Map<Deno.Signal | undefined, Set<() => void>>();
let awaitsStop = false;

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
      return void setImmediate(reach, "drained");
    case "restore":
      return sharedFiles?.restore(notice[1]);
    default:
      return bridge.hear(notice);
  }
}

function quit(reason: ScriptRequest): never {
  channel.send(reason);
  channel.flush();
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
addEventListener("unload", channel.flush);
onUncaught(crash);
watchMemory(briefing.heapMiB, () => quit(["exhausted"]));
confine(briefing.access);
redirectOutput(channel);

setFiles(sharedFiles ?? files);
const replay = briefing.replay && prepareReplay(briefing.replay, channel);
runWith(replay?.connect ?? bridge.connect);

const lingering = Promise.withResolvers<void>();
lingering.promise.then(() => reach("lingering"));
loaded.promise.then(() => reach("loaded"));
reach("started");
channel.flush();
// A module that is waiting has not ended, even if nothing else is live.
const releaseLoading = channel.hold();
const evaluated = loadScript(briefing, (url) => channel.ask(["module", url]) as string, () => {
  const timer = setTimeout(lingering.resolve, LINGERING_AFTER);
  loaded.promise.then(() => clearTimeout(timer));
}).then(() => loaded.resolve(), crash).then(releaseLoading);
if (replay) {
  Promise.race([loaded.promise, lingering.promise]).then(replay.play).then(() => {
    stop();
    // Virtual time has stopped, so a script that waits on it now would wait for ever.
    exitAfter(LINGERING_AFTER);
  }, crash);
}
