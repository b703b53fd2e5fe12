/** The surroundings that a harness puts in place of the real ones. */

import { swapDefaultClient } from "../qth/default_client.ts";
import { closeAll } from "../qth/lifecycle.ts";
import { openCores } from "../qth/client_core.ts";
import { setRunner } from "../qth/runner.ts";
import { memoryFiles, setFiles } from "../storage/files.ts";
import { endKeeping, leaveKeeper } from "../storage/kept/keep_state.ts";
import { setClock } from "../time/clock.ts";
import { watchFaults } from "../value/errors.ts";
import { noteLoaded } from "../value/memory.ts";
import { disposeAll, type Owner, swapOwner } from "../value/scope.ts";
import { type FetchStandIn, virtualFetch } from "./fetch_stand_in.ts";
import { importAfresh } from "./fresh_import.ts";
import { MemoryNetwork } from "./network.ts";
import { microtasksDone, VirtualClock } from "./virtual_clock.ts";

/** A network, a clock and state files, with scripts running among them. */
export interface World {
  readonly network: MemoryNetwork;
  /** What has been reported, and not yet taken out of this list. */
  readonly faults: Error[];
  /** Moves time on by `span` milliseconds, and lets everything play out. */
  advance(span: number): Promise<void>;
  load(script: string): Promise<void>;
  /** Ends the scripts. The network, the files and the time of day remain. */
  stop(): Promise<void>;
  /** Like `stop`, but the scripts get no chance to act, and the broker publishes their wills. */
  crash(): Promise<void>;
  /** Has `fetch` answered by a stand-in, `delay` milliseconds after each call. */
  replaceFetch(standIn: FetchStandIn, delay: number): void;
  /** Puts the real surroundings back. */
  leave(): void;
}

async function settle(): Promise<void> {
  for (;;) {
    await microtasksDone();
    // A schema's validator may be waiting for something real.
    const validating = [...openCores].flatMap((core) => core.inbox.order.tail ?? []);
    if (validating.length === 0) return;
    await Promise.all(validating);
  }
}

/** Replaces every seam, starting at the wall time `start`. */
export function enterWorld(start: number): World {
  const network = new MemoryNetwork();
  const faults: Error[] = [];
  const collectFaults = (): () => void => watchFaults((fault) => faults.push(fault));
  const owned: Owner = [];
  const scripts: Promise<unknown>[] = [];
  let clock = new VirtualClock(start);
  let stopping = Promise.withResolvers<void>();
  let onRunForever: (() => void) | undefined;
  let stopCollecting = collectFaults();

  const real = {
    clock: setClock(clock),
    files: setFiles(memoryFiles()),
    client: swapDefaultClient(undefined),
    runner: setRunner({
      connect: network.connect,
      untilStopped: () => (onRunForever?.(), stopping.promise),
    }),
    // Hidden meanwhile, or a script's `runForever` would close them with its own.
    cores: [...openCores],
    fetch: globalThis.fetch,
  };
  openCores.clear();

  /** A client with no link waits a few seconds before it gives up, so those must pass. */
  async function closeClients(): Promise<void> {
    let isClosed = false;
    const closing = closeAll().finally(() => isClosed = true);
    await settle();
    while (!isClosed) await clock.advanceAsync(1000, settle);
    await closing;
  }

  /** Timers and error handlers end with a process, whoever made them. */
  function endProcess(): void {
    disposeAll(owned);
    stopping = Promise.withResolvers();
    swapDefaultClient(undefined);
    setClock(clock = new VirtualClock(clock.wall()));
    stopCollecting();
    stopCollecting = collectFaults();
  }

  return {
    network,
    faults,
    advance: (span) => (noteLoaded(), clock.advanceAsync(span, settle)),

    async load(script) {
      // As in a process of its own, the script has its own default client.
      swapDefaultClient(undefined);
      leaveKeeper();
      const outer = swapOwner(owned);
      try {
        await importAfresh(script, async (ended) => {
          await Promise.race([ended, new Promise<void>((resolve) => onRunForever = resolve)]);
          scripts.push(ended.catch((thrown) => faults.push(thrown)));
        });
      } finally {
        swapOwner(outer);
      }
    },

    async stop() {
      await clock.advanceAsync(0, settle);
      stopping.resolve();
      await closeClients();
      await Promise.all(scripts.splice(0));
      await settle();
      endProcess();
    },

    async crash() {
      await clock.advanceAsync(0, settle);
      const faultsBefore = faults.length;
      endKeeping("killed");
      network.killClients();
      disposeAll(owned);
      await closeClients();
      // Deno fails a test that leaves a top-level await hanging, so the scripts must run to their end.
      stopping.resolve();
      await Promise.all(scripts.splice(0));
      await closeClients();
      endProcess();
      faults.length = faultsBefore; // A killed process reports nothing.
    },

    replaceFetch(standIn, delay) {
      globalThis.fetch = virtualFetch(standIn, delay);
    },

    leave() {
      endKeeping("killed");
      stopCollecting();
      setClock(real.clock);
      setFiles(real.files);
      swapDefaultClient(real.client);
      setRunner(real.runner);
      globalThis.fetch = real.fetch;
      openCores.clear();
      for (const core of real.cores) openCores.add(core);
    },
  };
}
