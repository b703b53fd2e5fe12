/**
 * A store's database file, through node:sqlite, which is fetched on first use.
 *
 * At rest the store is one file in SQLite's plain mode, which can be read without writing anything.
 * From a script's first save until it closes the store, it is in write-ahead mode: a save appends to
 * `-wal` beside it, a save that is cut short is ignored, and readers never hold the script up. The
 * switch between the modes changes only a few bytes of the header, in one write, so it goes without
 * a journal file. One that was left by a kill would keep readers out until the script came back.
 */

import type { DatabaseSync } from "node:sqlite";
import { messageOf } from "../value/printable.ts";
import { draftOf, freeAsideOf, syncFolder, unlessMissing } from "./disk_steps.ts";
import { folderOf } from "./paths.ts";
import type { StoreContents, StoreUpdate } from "./store.ts";
import { createTables, PAGE_BYTES, readTables, tableWriter } from "./store_format.ts";

/** How long to wait for a reader or a writer, during a switch between the modes. */
const BUSY_MS = 5000;

/** Saves that follow a flush sooner than this are left to the system, to spare an SD card. */
const FLUSH_INTERVAL_MS = 10_000;

const SIDE_FILES = ["-wal", "-shm"];

function connect(path: string, readOnly = false): DatabaseSync {
  const { DatabaseSync } = process.getBuiltinModule("node:sqlite");
  return new DatabaseSync(path, { readOnly, timeout: BUSY_MS });
}

/** Whether a failure lies with the machine, and so says nothing about what is in the file. */
export function isMachineFault(thrown: unknown): boolean {
  // Deno gives SQLite's messages, but not its codes.
  return thrown instanceof Deno.errors.NotCapable || /^E[A-Z]+$/.test(Object(thrown).code) ||
    /disk I\/O|disk is full|unable to open|is locked|locking protocol|readonly|out of memory|permission/i
      .test(messageOf(thrown));
}

/** Whether a save failed because SQLite found the file damaged. */
export function isDamage(thrown: unknown): boolean {
  return /malformed|not a database/.test(messageOf(thrown));
}

/** Reads a store, whether or not a script has it open. */
export function readDatabase(path: string): StoreContents {
  using db = connect(path, true);
  return readTables(db);
}

/** Reads a store that nobody else has open. It needs no room for `-shm`, so a full disk will do. */
export function readDatabaseAlone(path: string): StoreContents {
  using db = connect(path);
  db.exec("PRAGMA locking_mode = EXCLUSIVE");
  return readTables(db);
}

function removeIfThere(path: string): void {
  unlessMissing(() => Deno.removeSync(path));
}

/** Makes an empty store, wholly or not at all. */
export function createDatabase(path: string, mode: number | undefined): void {
  const draft = draftOf(path);
  // The log of a deleted store would be replayed into this one.
  for (const stale of [draft, ...SIDE_FILES.map((end) => path + end)]) removeIfThere(stale);
  try {
    {
      using db = connect(draft);
      db.exec("PRAGMA journal_mode = MEMORY");
      createTables(db);
    }
    if (mode !== undefined) Deno.chmodSync(draft, mode & 0o777);
    Deno.renameSync(draft, path);
  } finally {
    removeIfThere(draft);
  }
  syncFolder(folderOf(path));
}

/** Moves a store and its log to a name that is not in use, and returns that name. */
export function moveDatabaseAside(path: string): string {
  const aside = freeAsideOf(path);
  for (const end of ["", ...SIDE_FILES]) {
    unlessMissing(() => Deno.renameSync(path + end, aside + end));
  }
  return aside;
}

export interface DatabaseWriter {
  /** After it has thrown, only `close` may be called. */
  write(update: StoreUpdate): void;
  /** Whether the file is still the one that was opened, and was not deleted or replaced. */
  isInPlace(): boolean;
  close(): void;
}

/** Opens a store that exists, for saves that may grow it to `maxBytes`. */
export function databaseWriter(path: string, maxBytes: number): DatabaseWriter {
  const { ino } = Deno.statSync(path);
  const db = connect(path);
  const pragma = (text: string): unknown =>
    Object.values(db.prepare(`PRAGMA ${text}`).get() ?? {})[0];
  const isInPlace = (): boolean => unlessMissing(() => Deno.statSync(path))?.ino === ino;
  let apply: ((update: StoreUpdate) => void) | undefined;
  let flushedAt = -Infinity;
  return {
    write(update) {
      if (apply === undefined) {
        if (pragma("journal_mode") !== "wal") {
          db.exec("PRAGMA journal_mode = MEMORY; PRAGMA journal_mode = WAL");
        }
        // Without a log, a kill in the middle of a save would corrupt the store.
        if (pragma("journal_mode") !== "wal") throw new Error("its file system cannot keep a log");
        pragma(`max_page_count = ${Math.floor(maxBytes / PAGE_BYTES)}`);
        pragma(`journal_size_limit = ${2 * 1024 * 1024}`);
        apply = tableWriter(db);
      }
      const flush = performance.now() - flushedAt >= FLUSH_INTERVAL_MS;
      db.exec(`PRAGMA synchronous = ${flush ? "FULL" : "NORMAL"}`);
      apply(update);
      if (flush) flushedAt = performance.now();
    },
    isInPlace,
    close() {
      try {
        if (db.isTransaction) db.exec("ROLLBACK");
        if (isInPlace()) db.exec("PRAGMA busy_timeout = 0; PRAGMA journal_mode = MEMORY");
      } catch {
        // Someone is reading, or the disk is full. The log stays, and is read at the next start.
      }
      db.close();
    },
  };
}
