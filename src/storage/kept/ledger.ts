/** Knows what a store holds, so that a save writes only what differs. */

import type { SaveTime, Store, StoredEntries, StoredMemory, StoreUpdate } from "../store.ts";

/** A store, and the changes that have yet to reach it. */
export class Ledger {
  /** When the previous run last saved. */
  readonly lastSave: SaveTime | undefined;
  /** Every memory, as it is to be stored. */
  readonly rows: Map<number, StoredMemory>;
  /** The entries of the memories that no node has claimed. A claimed one's are in its node. */
  readonly unclaimedEntries: Map<number, StoredEntries[]>;
  /** A save has failed, and the store may have lost anything. All of it is written at the next. */
  isInDoubt = false;
  readonly #store: Store;
  #lastId = 0;
  readonly #put = new Set<number>();
  readonly #remove = new Set<number>();
  #trim: StoreUpdate["trim"][number][] = [];
  #append: StoredEntries[] = [];

  constructor(store: Store) {
    const { saved, memories, entries } = store.load();
    this.#store = store;
    this.lastSave = saved;
    this.rows = new Map(memories.map((row) => [row.id, row]));
    this.unclaimedEntries = Map.groupBy(entries, ({ memory }) => memory);
    for (const { id } of memories) this.#lastId = Math.max(this.#lastId, id);
  }

  get hasChanges(): boolean {
    return this.isInDoubt || this.#put.size + this.#remove.size + this.#append.length > 0;
  }

  newId(): number {
    return ++this.#lastId;
  }

  put(row: StoredMemory): void {
    const old = this.rows.get(row.id);
    const isSame = old?.data === row.data && old.identity === row.identity &&
      old.unclaimedSince === row.unclaimedSince;
    if (isSame) return;
    this.rows.set(row.id, row);
    this.#put.add(row.id);
  }

  remove(id: number): void {
    if (!this.rows.delete(id)) return;
    this.unclaimedEntries.delete(id);
    this.#put.delete(id);
    this.#remove.add(id);
  }

  trim(memory: number, before: number): void {
    this.#trim.push({ memory, before });
  }

  append(entries: StoredEntries): void {
    this.#append.push(entries);
  }

  /** Writes the changes. If that throws, the store is in doubt. */
  commit(saved: SaveTime): void {
    const isWhole = this.isInDoubt;
    const put = [...isWhole ? this.rows.keys() : this.#put];
    const update = {
      saved,
      remove: [...this.#remove, ...isWhole ? put : []],
      put: put.map((id) => this.rows.get(id)!),
      trim: this.#trim,
      append: [...isWhole ? [...this.unclaimedEntries.values()].flat() : [], ...this.#append],
    };
    [this.#trim, this.#append, this.isInDoubt] = [[], [], true];
    this.#put.clear();
    this.#store.save(update);
    this.#remove.clear();
    this.isInDoubt = false;
  }

  close(): void {
    this.#store.close();
  }
}
