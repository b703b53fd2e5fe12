/** Notices when any of a changing set of files is saved. */

import { dirname } from "node:path";

/** An editor saves in several steps, and the file is whole only after the last. */
const QUIET = 100;
const MAX_FILES = 10_000;

export interface FileWatch extends Disposable {
  /** Watches a file, which need not exist yet. */
  add(path: string): void;
  /** Stops watching every file but these. */
  keepOnly(paths: ReadonlySet<string>): void;
  /** Resolves at the first save that {@linkcode FileWatch.reset} has not dismissed. */
  readonly saved: Promise<void>;
  reset(): void;
}

/**
 * `touched` is told of each step of a save, before it is known to be over. `warn` is told of a folder
 * that cannot be watched.
 */
export function watchFiles(
  touched: () => void,
  warn: (folder: string, thrown: unknown) => void,
): FileWatch {
  const files = new Set<string>();
  // Folders are watched, because saving by rename leaves a watch on the file itself behind.
  const folders = new Map<string, Deno.FsWatcher>();
  let save = Promise.withResolvers<void>();
  let timer: ReturnType<typeof setTimeout> | undefined;

  async function follow(folder: string): Promise<void> {
    const watcher = Deno.watchFs(folder, { recursive: false });
    folders.set(folder, watcher);
    for await (const { kind, paths } of watcher) {
      const isGone = (kind === "remove" || kind === "rename") && paths.includes(folder);
      if (!isGone && (kind === "access" || !paths.some((path) => files.has(path)))) continue;
      clearTimeout(timer);
      timer = setTimeout(() => save.resolve(), QUIET);
      touched();
      // A folder that takes this one's place needs a watcher of its own.
      if (isGone) return void folders.delete(folder);
    }
  }

  function add(path: string): void {
    if (files.size >= MAX_FILES) return;
    files.add(path);
    const folder = dirname(path);
    if (folders.has(folder)) return;
    follow(folder).catch((thrown) => {
      // The making of a missing folder counts as a save.
      if (thrown instanceof Deno.errors.NotFound && folder !== path) add(folder);
      else warn(folder, thrown);
    });
  }

  return {
    add,
    keepOnly(paths) {
      for (const path of files) if (!paths.has(path)) files.delete(path);
    },
    get saved() {
      return save.promise;
    },
    reset() {
      save = Promise.withResolvers();
    },
    [Symbol.dispose]() {
      clearTimeout(timer);
      for (const watcher of folders.values()) watcher.close();
    },
  };
}
