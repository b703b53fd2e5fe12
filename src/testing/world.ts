/** The surroundings that a harness puts in place of the real ones. */

import { swapDefaultClient } from "../qth/default_client.ts";
import { closeAll } from "../qth/lifecycle.ts";
import { openCores } from "../qth/client_core.ts";
import { setRunner } from "../qth/runner.ts";
import { memoryFiles, setFiles } from "../storage/files.ts";
import { setClock } from "../time/clock.ts";
import { watchFaults } from "../value/errors.ts";
import { disposeAll, type Owner, swapOwner } from "../value/scope.ts";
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
  };
  openCores.clear();

  return {
    network,
    faults,
    advance: (span) => clock.advanceAsync(span, settle),

    async load(script) {
      // As in a process of its own, the script has its own default client.
      swapDefaultClient(undefined);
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
      await closeAll();
      await Promise.all(scripts.splice(0));
      await settle();
      disposeAll(owned);
      stopping = Promise.withResolvers();
      swapDefaultClient(undefined);
      // Timers and error handlers end with a process, whoever made them.
      setClock(clock = new VirtualClock(clock.wall()));
      stopCollecting();
      stopCollecting = collectFaults();
    },

    leave() {
      stopCollecting();
      setClock(real.clock);
      setFiles(real.files);
      swapDefaultClient(real.client);
      setRunner(real.runner);
      openCores.clear();
      for (const core of real.cores) openCores.add(core);
    },
  };
}
