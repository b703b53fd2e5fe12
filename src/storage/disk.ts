/** State files on the real disk. */

import {
  asideOf,
  behindLink,
  draftOf,
  freeAsideOf,
  syncFolder,
  unlessMissing,
} from "./disk_steps.ts";
import type { Files } from "./files.ts";
import { folderOf } from "./paths.ts";
import { openStore } from "./sqlite_store.ts";

/** The largest state file that is read or written. */
const MAX_BYTES = 64 * 1024 * 1024;

/** The other paths that a state file needs read and write access to, for nine corrupt copies. */
export function siblingsOf(path: string): string[] {
  return [draftOf(path), ...Array.from({ length: 9 }, (_, i) => asideOf(path, i + 1))];
}

function checkSize(size: number): void {
  if (size > MAX_BYTES) throw new RangeError(`its ${size} bytes are over the limit of 64 MiB`);
}

/** Opens the draft for this process alone, since two copies of a script may share a state file. */
function openDraft(path: string): Deno.FsFile {
  const open = (): Deno.FsFile => Deno.openSync(path, { write: true, create: true });
  for (;;) {
    const file = unlessMissing(open) ??
      (Deno.mkdirSync(folderOf(path), { recursive: true }), open());
    try {
      file.lockSync(true);
    } catch {
      return file; // Some network file systems have no locks.
    }
    // Whoever held the lock may have renamed this file into place meanwhile.
    if (file.statSync().ino === unlessMissing(() => Deno.statSync(path))?.ino) return file;
    file.close();
  }
}

/** The permissions of corrupt files that were moved away, for the files that take their place. */
const modesKeptAside = new Map<string, number | null>();

/** The machine's own files. */
export const diskFiles: Files = {
  read(path) {
    const info = unlessMissing(() => Deno.statSync(path));
    if (info === undefined) return undefined;
    if (!info.isFile) throw new TypeError(`it is ${info.isDirectory ? "a folder" : "not a file"}`);
    checkSize(info.size);
    return Deno.readFileSync(path);
  },

  replace(link, bytes) {
    checkSize(bytes.length);
    const path = behindLink(link);
    const mode = unlessMissing(() => Deno.statSync(path).mode) ?? modesKeptAside.get(path);
    const draft = draftOf(path);
    using file = openDraft(draft);
    try {
      if (mode && mode !== file.statSync().mode) Deno.chmodSync(draft, mode & 0o777);
      file.truncateSync();
      for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
      file.syncSync();
      Deno.renameSync(draft, path);
    } catch (thrown) {
      unlessMissing(() => Deno.removeSync(draft));
      throw thrown;
    }
    syncFolder(folderOf(path));
  },

  keepAside(link) {
    const path = behindLink(link);
    modesKeptAside.set(path, Deno.statSync(path).mode);
    const aside = freeAsideOf(path);
    Deno.renameSync(path, aside);
    return aside;
  },

  openStore,
};
