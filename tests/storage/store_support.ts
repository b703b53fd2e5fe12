import { openStore } from "../../src/storage/sqlite_store.ts";
import type { Identity, StoredMemory, StoreUpdate } from "../../src/storage/store.ts";

export function memory(id: number, data = "{}", identity: Partial<Identity> = {}): StoredMemory {
  const usual = { kind: "hold", inputs: ["hall/motion"], outputs: [], shape: "s", details: "d" };
  return { id, identity: { ...usual, ...identity }, data };
}

export function update(parts: Partial<StoreUpdate> = {}): StoreUpdate {
  const saved = { wall: 1_800_000_000_000, monotonic: 0.5, clean: false };
  return { saved, remove: [], put: [], trim: [], append: [], ...parts };
}

/** Opens a store, saves each update and closes it. */
export function saveTo(path: string, ...updates: StoreUpdate[]): string {
  const store = openStore(path);
  for (const each of updates) store.save(each);
  store.close();
  return path;
}

export function contentsOf(path: string, readOnly = true) {
  const store = openStore(path, { readOnly });
  store.close();
  return store.load();
}

/** The save numbered `n` of a script with a counter and a window of its last 20 counts. */
export function countTo(n: number): StoreUpdate {
  return update({
    saved: { wall: n, monotonic: n, clean: false },
    put: [memory(1, `${n}`)],
    trim: [{ memory: 1, before: Math.max(0, n - 19) }],
    append: [{ memory: 1, first: n, count: 1, data: `[${n}]`.padEnd(n % 7 * 500) }],
  });
}
