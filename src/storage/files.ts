/** The storage seam. Tests, replays and dry runs replace it, to leave real files untouched. */

import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { diskFiles } from "./disk.ts";
import { memoryStore } from "./memory_store.ts";
import type { StoreOptions } from "./sqlite_store.ts";
import type { Store, StoreContents } from "./store.ts";
import { storeInUse } from "./store_lock.ts";

/** Where file-backed Values and kept state are stored. Paths are absolute. */
export interface Files {
  /** A file's bytes, or undefined if there is no such file. */
  read(path: string): Uint8Array | undefined;
  /** Creates or replaces a file, wholly or not at all. */
  replace(path: string, bytes: Uint8Array): void;
  /** Moves a file to a name that is not in use, and returns that name. */
  keepAside(path: string): string;
  /** Opens a store of kept state. It throws if the store is open already, unless `readOnly`. */
  openStore(path: string, options?: Pick<StoreOptions, "readOnly">): Store;
}

/** What a store holds, without changing it. A corrupt one is reported, and counts as empty. */
export function peekStore(files: Pick<Files, "openStore">, path: string): StoreContents {
  try {
    const store = files.openStore(path, { readOnly: true });
    const contents = store.load();
    store.close();
    return contents;
  } catch (thrown) {
    if (!(thrown instanceof Fault && thrown.code === "state-corrupt")) throw thrown;
    report(thrown);
    return { memories: [], entries: [] };
  }
}

/** Files in memory. One that has not been written is read from `beneath`, if that is given. */
export function memoryFiles(beneath?: Pick<Files, "read" | "openStore">): Files {
  const files = new Map<string, Uint8Array | undefined>();
  const stores = new Map<string, Store>();
  const inUse = new Set<string>();
  return {
    read: (path) => files.has(path) ? files.get(path) : beneath?.read(path),
    replace: (path, bytes) => void files.set(path, bytes),
    keepAside(path) {
      files.set(path, undefined);
      return path; // The real file stays where it is.
    },
    openStore(path, { readOnly } = {}) {
      const store = stores.get(path) ?? memoryStore(beneath && peekStore(beneath, path));
      stores.set(path, store);
      if (readOnly) return memoryStore(store.load());
      if (inUse.has(path)) throw storeInUse(path, Deno.pid);
      inUse.add(path);
      let open = true;
      return {
        ...store,
        close() {
          if (open) inUse.delete(path);
          open = false;
        },
      };
    },
  };
}

let current: Files = diskFiles;

/** The current files. Take them once, when a Value is made, and keep them. */
export function getFiles(): Files {
  return current;
}

/** Replaces the current files, and returns the previous ones. */
export function setFiles(files: Files): Files {
  const previous = current;
  current = files;
  return previous;
}
