/**
 * Kept state in a script's process. With `--state` the store is the host's, and otherwise it is the
 * one that the script names, under its own permissions.
 *
 * Under `--watch`, two versions of a script use one store in turn. The new one asks to take over,
 * and the old one saves, lets go and is paused, timers and all. The new one then holds its saves
 * back until it is promoted. So if it fails, the old one resumes on a store that is as it left it.
 */

import { getFiles } from "../../../src/storage/files.ts";
import { endKeeping, keepIn, setStoreOpener } from "../../../src/storage/kept/keep_state.ts";
import { StateKeeper } from "../../../src/storage/kept/keeper.ts";
import type { Store, StoreContents, StoreUpdate } from "../../../src/storage/store.ts";
import { keeping } from "../../../src/value/memory.ts";
import { quote } from "../../../src/value/printable.ts";
import type { ScriptChannel } from "./script_channel.ts";

export interface KeptState {
  /** Call this just before the script runs. */
  start(): void;
  /** Lets the next version have the stores, and blocks unless that one fails. False if there are none. */
  handOver(): boolean;
  /** This version has taken over for good. */
  promote(): void;
  /** The process is ending. What a version that failed while loading has changed is dropped. */
  end(how: "clean" | "unsent" | "failed"): void;
}

function openOwnStore(path: string): Store {
  try {
    return getFiles().openStore(path);
  } catch (thrown) {
    if (!(thrown instanceof Error && thrown.cause instanceof Deno.errors.NotCapable)) throw thrown;
    throw new Deno.errors.NotCapable(
      `To keep state, give qth-yarp run a folder for it, as in --state state. That needs no grant. ` +
        `To use the script's own ${
          quote(path, 300)
        }, give --allow-read and --allow-write its folder.`,
    );
  }
}

export function prepareKeptState(channel: ScriptChannel): KeptState {
  const { hasStore, isCandidate } = channel.briefing;
  const stores = new Set<{ release(): void; flush(): void }>();
  let isHoldingBack = isCandidate;

  function inTurn(open: () => Store): Store {
    if (isHoldingBack) channel.ask(["takeOver"]);
    let store: Store | undefined = open();
    let isClosed = false;
    const held: StoreUpdate[] = [];
    const own = {
      release() {
        store?.close();
        store = undefined;
      },
      flush() {
        if (isHoldingBack) return;
        try {
          for (const update of held.splice(0)) (store ??= open()).save(update);
        } finally {
          if (isClosed && stores.delete(own)) own.release();
        }
      },
    };
    stores.add(own);
    return {
      load: () => store!.load(),
      save(update) {
        held.push(update);
        own.flush();
      },
      close() {
        isClosed = true;
        own.flush();
      },
    };
  }

  function saveAll(clean: boolean): void {
    for (const keeper of keeping.open) if (keeper instanceof StateKeeper) keeper.save(clean);
  }

  function promote(): void {
    isHoldingBack = false;
    // A keeper that saves learns of a failure, and tries again. Only closed stores are left after it.
    saveAll(false);
    for (const store of stores) store.flush();
  }

  setStoreOpener((path) => inTurn(() => openOwnStore(path)));
  return {
    start() {
      if (!hasStore) return;
      keepIn(inTurn(() => ({
        load: () => channel.ask(["load"]) as StoreContents,
        save: (update) => void channel.ask(["save", update]),
        close() {},
      })));
    },
    handOver() {
      if (keeping.open.size === 0) return false;
      saveAll(true);
      for (const store of stores) store.release();
      channel.ask(["paused"]);
      saveAll(false);
      return true;
    },
    promote,
    end(how) {
      if (isHoldingBack && how !== "failed") promote();
      endKeeping(how === "clean");
    },
  };
}
