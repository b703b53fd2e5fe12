/**
 * The seam between a script's kept state and wherever that is stored. Everything that crosses it is
 * JSON data, so that it can also cross from a sandboxed script to its host.
 */

/** What a memory is recognised by at the next start. */
export interface Identity {
  /** What made it, such as `hold` or `getField`. */
  readonly kind: string;
  /** The topics that feed it, sorted. */
  readonly inputs: readonly string[];
  /** The topics that it feeds, sorted. */
  readonly outputs: readonly string[];
  /** A digest of the pipeline above it. */
  readonly shape: string;
  /** A digest of the constants and functions in that pipeline. */
  readonly details: string;
  /** The name that the user pinned it with. */
  readonly name?: string;
  /** Where the script made it, for people to read. */
  readonly line?: string;
}

/** One node's memory. */
export interface StoredMemory {
  /** A whole number, 1 or more, that the script picks. */
  readonly id: number;
  readonly identity: Identity;
  /** JSON text of `{ content, memory }`, in the spelling of tagged.ts. */
  readonly data: string;
  /** The wall time since which no node has claimed it. */
  readonly unclaimedSince?: number;
}

/** A run of entries of a memory's timeline, such as a window's. Entries are numbered from 0. */
export interface StoredEntries {
  /** The id of the memory. */
  readonly memory: number;
  /** The number of the first entry. */
  readonly first: number;
  readonly count: number;
  /** JSON text. */
  readonly data: string;
}

/** The script's clocks at a save, in milliseconds. */
export interface SaveTime {
  readonly wall: number;
  readonly monotonic: number;
  /** Whether the save was the last act of a clean stop. */
  readonly clean: boolean;
}

/** All that a store holds. */
export interface StoreContents {
  /** Absent in a new store. */
  readonly saved?: SaveTime;
  readonly memories: readonly StoredMemory[];
  /** In order of memory, and then of `first`. */
  readonly entries: readonly StoredEntries[];
}

/** What has changed since the last save. Its parts apply in the order that they stand here. */
export interface StoreUpdate {
  readonly saved: SaveTime;
  /** The ids of memories to delete, with their entries. */
  readonly remove: readonly number[];
  /** Memories to add or replace. Their entries stay. */
  readonly put: readonly StoredMemory[];
  /** Deletes a memory's runs that lie wholly before the entry numbered `before`. */
  readonly trim: readonly { readonly memory: number; readonly before: number }[];
  /** Each replaces those runs of its memory whose `first` is its own or later. */
  readonly append: readonly StoredEntries[];
}

/** An open store, which one script has to itself. */
export interface Store {
  /** What it held when it was opened. It is called once, so the store need not keep the result. */
  load(): StoreContents;
  /**
   * Applies an update wholly or not at all. If it throws, as on a full disk, the caller
   * reports that, and saves everything again later.
   */
  save(update: StoreUpdate): void;
  close(): void;
}
