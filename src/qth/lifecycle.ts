import { noteLoaded, stopKeeping } from "../value/memory.ts";
import { openCores } from "./client_core.ts";
import { getRunner } from "./runner.ts";

/** Resolves when every open client has its retained values, and the broker has all their writes. */
export async function allSettled(): Promise<void> {
  do await Promise.all([...openCores].map((core) => core.settled())); while (
    ![...openCores].every((core) => core.isSettled)
  );
}

/** Flushes, unregisters and disconnects every open client, and saves whatever state is kept. */
export function closeAll(): Promise<void> {
  return stopKeeping(async () => {
    const cores = [...openCores];
    const canFlush = cores.every((core) => core.connected.value || core.isSettled);
    await Promise.all(cores.map((core) => core.close(true)));
    // A link that looked alive may have been dead, and a command that it took is then in doubt.
    return canFlush && !cores.some((core) => core.hasAbandonedEvent);
  });
}

/**
 * Waits for SIGINT or SIGTERM, then flushes writes and unregisters every client. Bindings are live
 * from the moment they are made, so this starts nothing: it gives a script a clean end.
 *
 * @example
 * ```ts ignore
 * import { getProperty, NoValue, runForever, setProperty } from "qth-yarp";
 *
 * setProperty("hall/light", getProperty("hall/switch", NoValue));
 * await runForever();
 * ```
 *
 * @returns A promise that resolves when all is closed. The library's timers then no longer keep the
 * process alive.
 */
export async function runForever(): Promise<void> {
  noteLoaded();
  await getRunner().untilStopped();
  await closeAll();
}
