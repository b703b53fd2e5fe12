/** Keeps the retained messages in a folder, so that they survive the broker's end, however sudden. */

import { Buffer } from "node:buffer";
import { join } from "node:path";
import { messageOf, quote } from "../../src/value/printable.ts";
import { writeAll } from "../write_all.ts";
import { encodeRecord, HEADER, readJournal } from "./journal.ts";

/** The file is written afresh once it is twice as large as it was then, plus this. */
const SLACK = 1024 * 1024;
/** A write outlives the process at once, and a power cut after this many milliseconds. */
const SYNC_INTERVAL = 1000;
const RETRY_INTERVAL = 5000;
const BATCH_BYTES = 256 * 1024;

/** On a full disk, half a draft would take the room that others need. */
function discard(draft: string): void {
  try {
    Deno.removeSync(draft);
  } catch {
    // The next attempt overwrites it.
  }
}

function lockFolder(path: string): Deno.FsFile {
  let lock: Deno.FsFile;
  try {
    Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
    lock = Deno.openSync(join(path, "lock"), { create: true, write: true });
  } catch (thrown) {
    throw new Error(`Cannot keep data in the folder ${quote(path, 500)}: ${messageOf(thrown)}`);
  }
  // The system releases the lock when the process ends, so a crash leaves no stale one.
  if (lock.tryLockSync(true)) return lock;
  lock.close();
  throw new Error(`Another broker is using the folder ${quote(path, 500)}: give each its own.`);
}

/** Closing alone is not enough: a program that is just being started shares the open file. */
function unlockFolder(lock: Deno.FsFile): void {
  lock.unlockSync();
  lock.close();
}

function load(path: string, warn: (text: string) => void): Map<string, Uint8Array> {
  let bytes: Uint8Array;
  try {
    bytes = Deno.readFileSync(path);
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotFound) return new Map();
    throw new Error(`Cannot read ${quote(path, 500)}: ${messageOf(thrown)}`);
  }
  const { messages, damaged } = readJournal(bytes, path);
  if (damaged > 0) {
    const aside = `${path}.corrupt-${new Date().toISOString().replaceAll(":", "")}`;
    Deno.copyFileSync(path, aside);
    warn(
      `${damaged} of the lines in ${quote(path, 500)} could not be read. The rest gave ` +
        `${messages.size} retained messages, and the file is kept as ${quote(aside, 500)}.`,
    );
  }
  return messages;
}

/** An open data folder. If it cannot be written, that is reported and retried, and nothing stops. */
export class DataFolder {
  /** The retained payload of each topic. Call {@linkcode changed} after each change to it. */
  readonly messages: Map<string, Uint8Array>;
  readonly #path: string;
  readonly #lock: Deno.FsFile;
  /** Undefined while the file is out of date. */
  #file: Deno.FsFile | undefined;
  #size = 0;
  #limit = 0;
  /** The next sync or, while the file is out of date, the next attempt to write it. */
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** Throws if the folder is in use, or cannot be read, or is of a later version. */
  constructor(private readonly folder: string, private readonly warn: (text: string) => void) {
    this.#path = join(folder, "retained.log");
    this.#lock = lockFolder(folder);
    try {
      this.messages = load(this.#path, warn);
    } catch (thrown) {
      unlockFolder(this.#lock);
      throw thrown;
    }
    this.#attempt(() => this.#rewrite());
  }

  /** Stores a change, and returns once the system has it. */
  changed(topic: string, payload: Uint8Array): void {
    const file = this.#file;
    if (file === undefined) return;
    this.#attempt(() => {
      this.#size += writeAll(file, encodeRecord(topic, payload));
      if (this.#size > this.#limit) this.#rewrite();
      this.#timer ??= setTimeout(() => this.#sync(), SYNC_INTERVAL);
    });
  }

  /** Releases the folder. Throws if there are messages that could not be stored. */
  close(): void {
    clearTimeout(this.#timer);
    try {
      if (this.#file === undefined) this.#rewrite();
      this.#file!.syncDataSync();
    } catch (thrown) {
      throw new Error(`${this.#explain(thrown)}. The latest retained messages are lost.`);
    } finally {
      this.#file?.close();
      unlockFolder(this.#lock);
    }
  }

  #explain(thrown: unknown): string {
    return `Cannot write ${quote(this.#path, 500)}: ${messageOf(thrown)}`;
  }

  #attempt(write: () => void): void {
    try {
      write();
    } catch (thrown) {
      this.#fail(thrown);
    }
  }

  #sync(): void {
    const file = this.#file!;
    this.#timer = undefined;
    // Not waited for: on an SD card it can take long enough to be seen in a light switch.
    file.syncData().catch((thrown) => file === this.#file && this.#fail(thrown));
  }

  #fail(thrown: unknown): void {
    this.warn(
      `${this.#explain(thrown)}. Until that is mended, retained messages are kept in memory only.`,
    );
    this.#file?.close();
    this.#file = undefined;
    clearTimeout(this.#timer);
    this.#retryLater();
  }

  #retryLater(): void {
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      try {
        this.#rewrite();
      } catch {
        return this.#retryLater();
      }
      this.warn(`${quote(this.#path, 500)} can be written again, and is up to date.`);
    }, RETRY_INTERVAL);
  }

  /** Replaces the file, all at once, with one that has a line for each message. */
  #rewrite(): void {
    const draft = `${this.#path}.new`;
    const file = Deno.openSync(draft, { create: true, write: true, truncate: true, mode: 0o600 });
    let size = 0;
    try {
      const batch = [HEADER];
      let batched = 0;
      for (const [topic, payload] of this.messages) {
        batch.push(encodeRecord(topic, payload));
        batched += batch.at(-1)!.length;
        if (batched < BATCH_BYTES) continue;
        size += writeAll(file, Buffer.concat(batch.splice(0)));
        batched = 0;
      }
      size += writeAll(file, Buffer.concat(batch));
      file.syncDataSync();
      Deno.renameSync(draft, this.#path);
      if (Deno.build.os !== "windows") {
        using folder = Deno.openSync(this.folder);
        folder.syncSync();
      }
    } catch (thrown) {
      file.close();
      discard(draft);
      throw thrown;
    }
    this.#file?.close();
    [this.#file, this.#size, this.#limit] = [file, size, 2 * size + SLACK];
  }
}
