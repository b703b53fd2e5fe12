/**
 * Keeps a store to one writer, by the system's lock on a file beside it. The lock ends with its
 * process, however that ends, so it is never stale. It cannot be on the database itself: closing any
 * handle on that file would cancel the locks that SQLite holds there for the whole process.
 */

import { Fault } from "../value/fault.ts";
import { quote } from "../value/printable.ts";
import { unlessMissing } from "./disk_steps.ts";
import { folderOf } from "./paths.ts";

const NOTE_BYTES = 20;

/** The lock file of the store at `path`. It stays when the store is closed. */
export const lockFileOf = (path: string): string => `${path}.lock`;

/** The refusal of a store that another script has open, in the process `pid` if that is known. */
export function storeInUse(path: string, pid: number | undefined): Fault {
  const other = pid === undefined ? "another process" : `process ${pid}`;
  return new Fault(
    "state-in-use",
    `The state store ${quote(path, 1000)} is in use by ${
      pid === Deno.pid ? "this process" : other
    }. ` +
      "Stop that script first, or give each script a store of its own.",
  );
}

export interface StoreLock {
  /**
   * Called before each save. It takes the lock again if the lock file was deleted, and the first
   * time notes this process in that file, for whoever is refused.
   */
  confirm(): void;
  release(): void;
}

/** For the note, which is a courtesy: a full disk or a missing grant must not stop the script. */
function ifPossible<T>(act: () => T): T | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

function openLockFile(path: string): Deno.FsFile {
  const open = (): Deno.FsFile => Deno.openSync(path, { read: true, write: true, create: true });
  try {
    return unlessMissing(open) ?? (Deno.mkdirSync(folderOf(path), { recursive: true }), open());
  } catch (thrown) {
    // A failing SD card is remounted read-only. The script should still start with what it knew.
    if ((thrown as { code?: string }).code !== "EROFS") throw thrown;
    const existing = unlessMissing(() => Deno.openSync(path));
    if (existing === undefined) throw thrown;
    return existing;
  }
}

/** The id of the process that holds the lock: by its note, or else by Linux's table of locks. */
function holderOf(file: Deno.FsFile): string | undefined {
  const bytes = new Uint8Array(NOTE_BYTES);
  file.readSync(bytes);
  const noted = /^(\d+)\n/.exec(new TextDecoder().decode(bytes));
  if (noted) return noted[1];
  // Deno would prompt for access to /proc.
  if (Deno.permissions.querySync({ name: "read" }).state !== "granted") return undefined;
  const row = new RegExp(`FLOCK +\\S+ +WRITE (\\d+) \\w+:\\w+:${file.statSync().ino} `);
  return row.exec(Deno.readTextFileSync("/proc/locks"))?.[1];
}

function clearNote(file: Deno.FsFile): void {
  if (file.statSync().size > 0) ifPossible(() => file.truncateSync());
}

function takeLock(path: string): Deno.FsFile {
  const file = openLockFile(lockFileOf(path));
  // It throws on a network file system that has no locks. There the store goes without.
  if (ifPossible(() => file.tryLockSync(true)) === false) {
    const pid = ifPossible(() => holderOf(file));
    file.close();
    throw storeInUse(path, pid === undefined ? undefined : Number(pid));
  }
  clearNote(file); // Of a holder that was killed.
  return file;
}

/** Takes the lock on the store at `path`, or throws a "state-in-use" fault. */
export function lockStore(path: string): StoreLock {
  let file = takeLock(path);
  return {
    confirm() {
      if (unlessMissing(() => Deno.statSync(lockFileOf(path)))?.ino !== file.statSync().ino) {
        const taken = takeLock(path);
        file.close();
        file = taken;
      }
      if (file.statSync().size > 0) return;
      ifPossible(() => file.writeSync(new TextEncoder().encode(`${Deno.pid}\n`)));
    },
    release() {
      clearNote(file);
      // Closing alone is not enough: a program that is just being started shares the open file.
      ifPossible(() => file.unlockSync());
      file.close();
    },
  };
}
