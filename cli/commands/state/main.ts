/** `qth-yarp state` */

import { join } from "node:path";
import { unlessMissing } from "../../../src/storage/disk_steps.ts";
import { openStore, STORE_EXTENSION } from "../../../src/storage/sqlite_store.ts";
import type { StoreContents, StoredMemory } from "../../../src/storage/store.ts";
import { kindOfFile } from "../../../src/storage/store_format.ts";
import { lockFileOf } from "../../../src/storage/store_lock.ts";
import { messageOf, printable, quote } from "../../../src/value/printable.ts";
import { type Invocation, textFlag, UsageError } from "../../command.ts";
import { note } from "../../line_printer.ts";
import { countOf, headingOf, storeAsJsonLines, storeAsText } from "./store_text.ts";

/** The store at a path, or the stores in a folder. */
function storesAt(path: string): string[] {
  const info = unlessMissing(() => Deno.statSync(path));
  if (info === undefined) throw new Error(`There is no folder or store ${quote(path, 1000)}.`);
  if (!info.isDirectory) return [path];
  const names = new Set(Array.from(Deno.readDirSync(path), ({ name }) => name));
  // `keepState` takes any name. Other programs have lock files too.
  const isStore = (name: string): boolean =>
    name.endsWith(STORE_EXTENSION) || names.has(lockFileOf(name)) &&
      Deno.statSync(join(path, name)).isFile && kindOfFile(join(path, name)) === "store";
  const stores = [...names].filter(isStore);
  if (stores.length === 0) note(`Nothing is kept in ${quote(path, 1000)}.`);
  return stores.sort().map((name) => join(path, name));
}

function contentsOf(path: string): StoreContents {
  return openStore(path, { readOnly: true }).load();
}

const print = (line: string): void => console.log("%s", printable(line));

/** Shows every store that can be read, and gives the exit code. */
function show(stores: readonly string[], asJson: boolean): number {
  let code = 0;
  stores.forEach((path, i) => {
    try {
      const lines = (asJson ? storeAsJsonLines : storeAsText)(path, contentsOf(path));
      if (i > 0 && !asJson) print("");
      lines.forEach(print);
    } catch (thrown) {
      note(messageOf(thrown));
      code = 1;
    }
  });
  return code;
}

/** Opens the stores, all or none, and removes from each the memories that `pick` gives. */
function forget(
  paths: readonly string[],
  pick: (memories: readonly StoredMemory[]) => readonly StoredMemory[],
): void {
  using opened = new DisposableStack();
  const stores = paths.map((path) => opened.adopt(openStore(path), (store) => store.close()));
  stores.forEach((store, i) => {
    const { saved, memories } = store.load();
    const picked = pick(memories);
    // The time of the script's own last save stays, since its timers are reckoned from that.
    if (saved) {
      store.save({
        saved,
        remove: picked.map(({ id }) => id),
        put: [],
        trim: [],
        append: [],
      });
    }
    const what = picked.length === 1 ? headingOf(picked[0]) : countOf(picked.length);
    print(`${paths[i]}: forgot ${what}`);
  });
}

function forgetOne(stores: readonly string[], wanted: string, place: string): void {
  const fits = ({ id, identity }: StoredMemory): boolean =>
    `${id}` === wanted.replace(/^#/, "") || identity.name === wanted;
  const holders = stores.filter((path) => contentsOf(path).memories.some(fits));
  if (holders.length === 0) {
    throw new Error(`No memory in ${quote(place, 1000)} has the number or name ${quote(wanted)}.`);
  }
  if (holders.length > 1) {
    const names = holders.map((path) => quote(path, 1000)).join(" and ");
    throw new Error(`There is a memory ${quote(wanted)} in ${names}: give one store as the path.`);
  }
  forget(holders, (memories) => {
    const fitting = memories.filter(fits);
    if (fitting.length <= 1) return fitting;
    const numbers = fitting.map(({ id }) => `'#${id}'`).join(" or ");
    throw new Error(`${quote(wanted)} fits ${fitting.length} memories: give ${numbers}.`);
  });
}

export function main({ args: [path], flags }: Invocation): Promise<number> {
  const wanted = textFlag(flags, "forget");
  if ([wanted !== undefined, flags.forgetAll, flags.json].filter(Boolean).length > 1) {
    throw new UsageError("Give only one of --forget, --forget-all and --json.");
  }
  const stores = storesAt(path);
  if (wanted !== undefined) forgetOne(stores, wanted, path);
  else if (flags.forgetAll) forget(stores, (memories) => memories);
  else return Promise.resolve(show(stores, flags.json === true));
  return Promise.resolve(0);
}
