/** A store that touches no file, for the harness, replays and dry runs. */

import type { Store, StoreContents, StoredEntries } from "./store.ts";

/** A store in memory. Closing it does nothing, so it can be loaded again, as after a restart. */
export function memoryStore(contents?: StoreContents): Store {
  let saved = contents?.saved;
  const memories = new Map(contents?.memories.map((memory) => [memory.id, memory]));
  /** Each memory's runs, in order of `first`. */
  const runs: Map<number, StoredEntries[]> = Map.groupBy(
    contents?.entries ?? [],
    (run) => run.memory,
  );
  return {
    load: () =>
      structuredClone({
        ...saved && { saved },
        memories: [...memories.values()].sort((a, b) => a.id - b.id),
        entries: [...runs].sort(([a], [b]) => a - b).flatMap(([, own]) => own),
      }),
    save(given) {
      const update = structuredClone(given);
      saved = update.saved;
      for (const id of update.remove) {
        memories.delete(id);
        runs.delete(id);
      }
      for (const memory of update.put) memories.set(memory.id, memory);
      for (const { memory, before } of update.trim) {
        const own = runs.get(memory) ?? [];
        let end = 0;
        while (end < own.length && own[end].first <= before) end++;
        const kept = own.splice(0, end).filter(({ first, count }) => first + count > before);
        own.unshift(...kept);
      }
      for (const run of update.append) {
        const own = runs.get(run.memory) ?? [];
        own.length = own.findLastIndex(({ first }) => first < run.first) + 1;
        own.push(run);
        runs.set(run.memory, own);
      }
    },
    close() {},
  };
}
