/** The store on the real disk: what is done about a file that is missing, foreign, corrupt or lost. */

import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { messageOf, printable, quote } from "../value/printable.ts";
import { behindLink, unlessMissing } from "./disk_steps.ts";
import { NewerFormatError } from "./format.ts";
import { absolute, folderOf } from "./paths.ts";
import type { Store, StoreContents, StoreUpdate } from "./store.ts";
import {
  createDatabase,
  type DatabaseWriter,
  databaseWriter,
  isDamage,
  isMachineFault,
  moveDatabaseAside,
  readDatabase,
  readDatabaseAlone,
} from "./store_database.ts";
import { ForeignFileError, kindOfFile, PAGE_BYTES } from "./store_format.ts";
import { lockFileOf, lockStore } from "./store_lock.ts";

/** The ending of a store's name, in a folder of stores. */
export const STORE_EXTENSION = ".state";

/** The size past which a store does not grow. */
export const MAX_STORE_BYTES = 256 * 1024 * 1024;

export interface StoreOptions {
  /** Reads the store as it is now, even while a script has it open. Nothing is changed. */
  readonly readOnly?: boolean;
  /** In place of {@linkcode MAX_STORE_BYTES}. */
  readonly maxBytes?: number;
}

const EMPTY: StoreContents = { memories: [], entries: [] };

/** A sentence about the store at `path`, which ends with what was thrown. */
function sentence(path: string, what: string, cause: unknown): string {
  const why = printable(messageOf(cause)).replace(/\.$/, "");
  return `The state store ${quote(path, 1000)} ${what}: ${why}.`;
}

/** Whether there is a file with something in it. An empty file is a new store. */
function hasContent(path: string): boolean {
  const info = unlessMissing(() => Deno.statSync(path));
  if (info && !info.isFile) {
    throw new ForeignFileError(`it is ${info.isDirectory ? "a folder" : "not a file"}`);
  }
  return info !== undefined && info.size > 0;
}

const hasLockFile = (path: string): boolean =>
  !!unlessMissing(() => Deno.statSync(lockFileOf(path)));

/**
 * A file that is not a database may be a ruined store, or a mistyped path. It is taken for a store
 * only if it is named like one, or a script has had a store there before.
 */
function checkMeantAsStore(path: string): void {
  if (path.endsWith(STORE_EXTENSION) || hasLockFile(path)) return;
  throw new ForeignFileError("it is some other kind of file");
}

/**
 * Refuses another program's file before SQLite opens it, since even a reader may leave files beside
 * it. No script may have the store open: see store_lock.ts on closing a handle.
 */
function checkHeader(path: string): void {
  if (!hasContent(path)) return;
  const kind = kindOfFile(path);
  if (kind === "other database") throw new ForeignFileError("it is another program's database");
  if (kind === "unknown") checkMeantAsStore(path);
}

function isCorruption(thrown: unknown, path: string): boolean {
  if (thrown instanceof NewerFormatError || thrown instanceof ForeignFileError) return false;
  // SQLite takes the end of a file that was cut off in mid-page for a fault of the disk.
  if (/disk I\/O/.test(messageOf(thrown))) return Deno.statSync(path).size % PAGE_BYTES !== 0;
  return !isMachineFault(thrown);
}

function openForReading(path: string): Store {
  if (!hasLockFile(path)) checkHeader(path);
  let contents = EMPTY;
  try {
    if (hasContent(path)) contents = readDatabase(path);
  } catch (cause) {
    if (!isCorruption(cause, path)) throw cause;
    throw new Fault("state-corrupt", sentence(path, "is corrupt", cause), { cause });
  }
  return {
    load: () => contents,
    save() {
      throw new Error(sentence(path, "was not updated", "it is open only for reading"));
    },
    close() {},
  };
}

/** What the store holds; or nothing, if it is new, or was corrupt and has been moved. */
function loadOrKeepAside(path: string): StoreContents {
  if (!hasContent(path)) return EMPTY;
  try {
    try {
      return readDatabase(path);
    } catch (thrown) {
      if (!isMachineFault(thrown)) throw thrown;
      return readDatabaseAlone(path);
    }
  } catch (cause) {
    if (!isCorruption(cause, path)) throw cause;
    const aside = quote(moveDatabaseAside(path), 1000);
    const outcome = `is corrupt, so it was kept as ${aside}, and the script starts afresh`;
    report(new Fault("state-corrupt", sentence(path, outcome, cause), { cause }));
    return EMPTY;
  }
}

function openForWriting(path: string, maxBytes: number): Store {
  // Checked first if it can be, so that no lock file is left beside another program's file.
  if (!hasLockFile(path)) checkHeader(path);
  const lock = lockStore(path);
  /** What was read at the start, until it is loaded or a save outdates it. */
  let contents: StoreContents | undefined;
  let mode: number | undefined;
  try {
    checkHeader(path);
    mode = unlessMissing(() => Deno.statSync(path).mode) ?? undefined;
    contents = loadOrKeepAside(path);
  } catch (thrown) {
    lock.release();
    throw thrown;
  }
  /** Whether updates build on what the file holds, so that it cannot silently be made anew. */
  let buildsOnFile = contents.saved !== undefined;
  let writer: DatabaseWriter | undefined;
  let closed = false;

  function closeWriter(): void {
    writer?.close();
    writer = undefined;
  }

  function write(update: StoreUpdate): void {
    if (closed) throw new Error("it is closed");
    lock.confirm();
    if (buildsOnFile && !(writer ? writer.isInPlace() : hasContent(path))) {
      buildsOnFile = false;
      throw new Error("it was deleted or replaced while in use, and will be written anew");
    }
    if (writer === undefined && !hasContent(path)) createDatabase(path, mode);
    writer ??= databaseWriter(path, maxBytes);
    writer.write(update);
    buildsOnFile = true;
  }

  return {
    load() {
      const loaded = contents ?? loadOrKeepAside(path);
      contents = undefined;
      buildsOnFile = loaded.saved !== undefined;
      if (!buildsOnFile) closeWriter(); // Its file may be gone.
      return loaded;
    },
    save(update) {
      contents = undefined;
      try {
        write(update);
      } catch (cause) {
        // Closing rolls back, and folds the log into the store, which frees room on a full disk.
        closeWriter();
        let outcome = "was not updated";
        if (isDamage(cause)) {
          outcome = `is corrupt, so it was kept as ${quote(moveDatabaseAside(path), 1000)}`;
          buildsOnFile = false;
        } else if (/disk is full/.test(messageOf(cause))) {
          outcome += ` (a store holds at most ${Math.round(maxBytes / 2 ** 20)} MiB)`;
        }
        throw new Error(sentence(path, outcome, cause), { cause });
      }
    },
    close() {
      if (closed) return;
      closed = true;
      closeWriter();
      lock.release();
    },
  };
}

/**
 * Opens the store at `path`. Its folder is made if missing; the file is made by the first save. A
 * corrupt store is kept aside and reported, or, with `readOnly`, throws a "state-corrupt" fault.
 *
 * @throws If another script has it open, if it is another program's file or of a newer format, or if
 * it cannot be read. The file is then left as it was.
 */
export function openStore(path: string, options: StoreOptions = {}): Store {
  const { readOnly = false, maxBytes = MAX_STORE_BYTES } = options;
  const given = absolute(path, "keepState");
  try {
    const file = behindLink(given);
    return readOnly ? openForReading(file) : openForWriting(file, maxBytes);
  } catch (cause) {
    if (cause instanceof Fault) throw cause;
    const folder = printable(folderOf(given));
    const what = cause instanceof Deno.errors.NotCapable
      ? `needs --allow-read=${folder}${readOnly ? "" : ` and --allow-write=${folder}`}`
      : "cannot be opened, and was left alone";
    throw new Error(sentence(given, what, cause), { cause });
  }
}
