/** A store's format: the tables of an SQLite database, and how they are read and updated. */

import type { DatabaseSync } from "node:sqlite";
import { NewerFormatError } from "./format.ts";
import type { StoreContents, StoreUpdate } from "./store.ts";

const VERSION = 1;

/** "QthS". It stands at byte 68 of the file, and tells a store from any other database. */
const APPLICATION_ID = 0x51746853;
const APPLICATION_ID_OFFSET = 68;
const SQLITE_MAGIC = "SQLite format 3\0";

const HEADER_BYTES = 100;

/** A save writes each page that it touches in full, so small pages mean few bytes for a save. */
export const PAGE_BYTES = 1024;

// SQLite checks its own structure but not what the rows say, so each row has a checksum.
const SCHEMA = `
  PRAGMA page_size = ${PAGE_BYTES};
  BEGIN;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${VERSION};
  CREATE TABLE saved (id INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, data TEXT NOT NULL) STRICT;
  CREATE TABLE memories (
    id INTEGER PRIMARY KEY, about TEXT NOT NULL, checksum INTEGER NOT NULL, data TEXT NOT NULL
  ) STRICT;
  CREATE TABLE entries (
    memory INTEGER NOT NULL, first INTEGER NOT NULL, count INTEGER NOT NULL,
    checksum INTEGER NOT NULL, data TEXT NOT NULL, PRIMARY KEY (memory, first)
  ) STRICT;
  COMMIT;`;

/**
 * What a file is, going by its first bytes. This process must not have it open as a database: see
 * store_lock.ts on closing a handle.
 */
export function kindOfFile(path: string): "store" | "other database" | "unknown" {
  using file = Deno.openSync(path);
  const header = new Uint8Array(HEADER_BYTES);
  const isWhole = file.readSync(header) === HEADER_BYTES;
  const magic = String.fromCharCode(...header.subarray(0, SQLITE_MAGIC.length));
  if (!isWhole || magic !== SQLITE_MAGIC) return "unknown";
  const id = new DataView(header.buffer).getUint32(APPLICATION_ID_OFFSET);
  return id === APPLICATION_ID ? "store" : "other database";
}

/** The database is not a store. */
export class ForeignFileError extends Error {}

/** Makes an empty database into an empty store. */
export function createTables(db: DatabaseSync): void {
  db.exec(SCHEMA);
}

let crc32: ((text: string) => number) | undefined;

/** The CRC-32 of a row's other columns, joined by line breaks. */
function checksumOf(...columns: unknown[]): number {
  crc32 ??= process.getBuiltinModule("node:zlib").crc32;
  return crc32(columns.join("\n"));
}

/** All that a store holds, as of one save. An error's text is a clause. */
export function readTables(db: DatabaseSync): StoreContents {
  const single = (pragma: string): unknown =>
    Object.values(db.prepare(`PRAGMA ${pragma}`).get()!)[0];
  function rows<Row extends unknown[]>(table: string, columns: string, order: string): Row[] {
    const query = db.prepare(`SELECT ${columns}, checksum FROM ${table} ORDER BY ${order}`);
    // Arrays are made faster than objects. Deno has the method, though its types lack it.
    (query as unknown as { setReturnArrays(on: boolean): void }).setReturnArrays(true);
    const all = query.all() as unknown as Row[];
    if (all.every((row) => row.pop() === checksumOf(...row))) return all;
    throw new Error(`a row of its table "${table}" does not match its checksum`);
  }

  // One transaction, so that a script which is saving meanwhile cannot be seen halfway.
  db.exec("BEGIN");
  if (single("application_id") !== APPLICATION_ID) {
    throw new ForeignFileError("it is another program's database");
  }
  const version = single("user_version") as number;
  if (version > VERSION) {
    throw new NewerFormatError(
      `it has format version ${version}, and this qth-yarp reads up to ${VERSION}, so upgrade it`,
    );
  }
  const verdict = `${single("integrity_check(1)")}`;
  if (verdict !== "ok") throw new Error(verdict.replace(/^\*\*\*.*\n/, ""));
  const [saved] = rows<[string]>("saved", "data", "id").map(([data]) => JSON.parse(data));
  const memories = rows<[number, string, string]>("memories", "id, about, data", "id")
    .map(([id, about, data]) => ({ id, ...JSON.parse(about), data }));
  const entries = rows<[number, number, number, string]>(
    "entries",
    "memory, first, count, data",
    "memory, first",
  )
    .map(([memory, first, count, data]) => ({ memory, first, count, data }));
  db.exec("COMMIT");
  return { ...saved && { saved }, memories, entries };
}

/** A function that applies an update in one transaction. If it throws, close `db` to roll back. */
export function tableWriter(db: DatabaseSync): (update: StoreUpdate) => void {
  // An upsert leaves a row where it is, and so touches fewer pages than a REPLACE.
  const putSaved = db.prepare(`INSERT INTO saved VALUES (1, ?, ?)
    ON CONFLICT DO UPDATE SET checksum = excluded.checksum, data = excluded.data`);
  const putMemory = db.prepare(`INSERT INTO memories VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE
    SET about = excluded.about, checksum = excluded.checksum, data = excluded.data`);
  const removeMemory = db.prepare("DELETE FROM memories WHERE id = ?");
  const removeFrom = db.prepare("DELETE FROM entries WHERE memory = ? AND first >= ?");
  const removeBefore = db.prepare(
    "DELETE FROM entries WHERE memory = ? AND first <= ? AND first + count <= ?",
  );
  const addRun = db.prepare("INSERT INTO entries VALUES (?, ?, ?, ?, ?)");

  return ({ saved, remove, put, trim, append }) => {
    db.exec("BEGIN IMMEDIATE");
    const time = JSON.stringify(saved);
    putSaved.run(checksumOf(time), time);
    for (const id of remove) {
      removeMemory.run(id);
      removeFrom.run(id, 0);
    }
    for (const { id, identity, unclaimedSince, data } of put) {
      const about = JSON.stringify({ identity, unclaimedSince });
      putMemory.run(id, about, checksumOf(id, about, data), data);
    }
    for (const { memory, before } of trim) removeBefore.run(memory, before, before);
    for (const { memory, first, count, data } of append) {
      removeFrom.run(memory, first);
      addRun.run(memory, first, count, checksumOf(memory, first, count, data), data);
    }
    db.exec("COMMIT");
  };
}
