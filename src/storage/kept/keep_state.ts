/** Turns kept state on and off. */

import { type Clock, getClock, setClock } from "../../time/clock.ts";
import { keeping } from "../../value/memory.ts";
import { getFiles } from "../files.ts";
import { absolute } from "../paths.ts";
import type { Store } from "../store.ts";
import { StateKeeper } from "./keeper.ts";

let openStore = (path: string): Store => getFiles().openStore(path);
/** The clock that the current keeper's has replaced. */
let replaced: { base: Clock; by: Clock } | undefined;
/** The keeper of a store that the script's host gave it. */
let provided: StateKeeper | undefined;

/** Replaces how `keepState` opens the store at an absolute path. */
export function setStoreOpener(opener: (path: string) => Store): void {
  openStore = opener;
}

/** What is made from now on belongs to another script, and so not to the current keeper. */
export function leaveKeeper(): void {
  if (replaced?.by === getClock()) setClock(replaced.base);
  keeping.keeper = replaced = undefined;
}

function start(store: Store): StateKeeper {
  leaveKeeper();
  const keeper = new StateKeeper(store, getClock());
  replaced = { base: setClock(keeper.clock), by: keeper.clock };
  keeping.keeper = keeper;
  keeping.open.add(keeper);
  return keeper;
}

/** Keeps the state of the script that is about to be loaded. Its own `keepState` then does nothing. */
export function keepIn(store: Store): { save(clean: boolean): void } {
  return provided = start(store);
}

/** Saves and closes every store. `"killed"` closes them without a save, as a power cut would. */
export function endKeeping(clean: boolean | "killed"): void {
  for (const keeper of [...keeping.open]) {
    keeping.open.delete(keeper);
    keeper.end(clean === "killed" ? clean : clean ? "clean" : "crashed");
  }
  leaveKeeper();
  provided = undefined;
}

function saveAtExit(): void {
  endKeeping(false);
}

/**
 * Makes a restart invisible. Every combinator's memory, every running timer and the last reading of
 * every topic are saved within a second of changing, and come back at the next start. A deadline
 * that passed meanwhile takes effect then. Call it before anything else in the script.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { hold, keepState, sendEvent, testHarness, watchEvent } from "qth-yarp";
 *
 * function script() {
 *   keepState("pump.state");
 *   sendEvent("pump", hold(watchEvent("button"), "6m"));
 * }
 *
 * await using home = testHarness(); // Keeps this example's store in memory.
 * script();
 * await home.sendEvent("button");
 * await home.stop();
 * script();
 * await home.advance("6m");
 * assert.deepEqual(home.published("pump"), [true, false]);
 * ```
 *
 * @param path The store, as a path or a `file:` URL. It and its folders are created if missing.
 * Under `run --state` the host's store is used instead.
 * @throws If the store is in use by another process, is of a newer format or may not be opened, or
 * if a Value with something to keep has just been made.
 */
export function keepState(path: string | URL): void {
  const file = absolute(path, "keepState");
  if (provided !== undefined && keeping.open.has(provided)) return;
  if (keeping.missed !== undefined) {
    throw new TypeError(
      `keepState must be the script's first call, but ${keeping.missed} came before it, and ` +
        "would not be kept. Move it to the top, or into a module that is imported first.",
    );
  }
  start(openStore(file));
  addEventListener("unload", saveAtExit);
}
