/** State files on the real disk. */

import type { Files } from "./files.ts";
import { folderOf } from "./paths.ts";

/** The largest state file that is read or written. */
const MAX_BYTES = 64 * 1024 * 1024;

const draftOf = (path: string): string => `${path}.tmp`;
const asideOf = (path: string, n: number): string => `${path}.corrupt${n > 1 ? `-${n}` : ""}`;

/** The other paths that a state file needs read and write access to, for nine corrupt copies. */
export function siblingsOf(path: string): string[] {
  return [draftOf(path), ...Array.from({ length: 9 }, (_, i) => asideOf(path, i + 1))];
}

function checkSize(size: number): void {
  if (size > MAX_BYTES) throw new RangeError(`its ${size} bytes are over the limit of 64 MiB`);
}

function unlessMissing<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotFound) return undefined;
    throw thrown;
  }
}

/** Renaming onto a symbolic link would replace the link, and leave the file behind it stale. */
function behindLink(path: string): string {
  if (!unlessMissing(() => Deno.lstatSync(path).isSymlink)) return path;
  const existing = unlessMissing(() => Deno.realPathSync(path));
  if (existing !== undefined) return existing;
  const target = Deno.readLinkSync(path);
  return behindLink(/^([/\\]|\w:)/.test(target) ? target : `${folderOf(path)}/${target}`);
}

/** Opens the draft for this process alone, since two copies of a script may share a state file. */
function openDraft(path: string): Deno.FsFile {
  const open = (): Deno.FsFile => Deno.openSync(path, { write: true, create: true });
  for (;;) {
    const file = unlessMissing(open) ??
      (Deno.mkdirSync(folderOf(path), { recursive: true }), open());
    try {
      file.lockSync(true);
    } catch {
      return file; // Some network file systems have no locks.
    }
    // Whoever held the lock may have renamed this file into place meanwhile.
    if (file.statSync().ino === unlessMissing(() => Deno.statSync(path))?.ino) return file;
    file.close();
  }
}

/** Makes a rename survive a power cut. Without this, a cut may bring back the old content, whole. */
function syncFolder(path: string): void {
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return;
  try {
    using folder = Deno.openSync(path);
    folder.syncSync();
  } catch {
    // Windows and some file systems cannot sync a folder.
  }
}

/** The permissions of corrupt files that were moved away, for the files that take their place. */
const modesKeptAside = new Map<string, number | null>();

/** The machine's own files. */
export const diskFiles: Files = {
  read(path) {
    const info = unlessMissing(() => Deno.statSync(path));
    if (info === undefined) return undefined;
    if (!info.isFile) throw new TypeError(`it is ${info.isDirectory ? "a folder" : "not a file"}`);
    checkSize(info.size);
    return Deno.readFileSync(path);
  },

  replace(link, bytes) {
    checkSize(bytes.length);
    const path = behindLink(link);
    const mode = unlessMissing(() => Deno.statSync(path).mode) ?? modesKeptAside.get(path);
    const draft = draftOf(path);
    using file = openDraft(draft);
    try {
      if (mode && mode !== file.statSync().mode) Deno.chmodSync(draft, mode & 0o777);
      file.truncateSync();
      for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
      file.syncSync();
      Deno.renameSync(draft, path);
    } catch (thrown) {
      unlessMissing(() => Deno.removeSync(draft));
      throw thrown;
    }
    syncFolder(folderOf(path));
  },

  keepAside(link) {
    const path = behindLink(link);
    let n = 1;
    while (unlessMissing(() => Deno.lstatSync(asideOf(path, n)))) n++;
    modesKeptAside.set(path, Deno.statSync(path).mode);
    Deno.renameSync(path, asideOf(path, n));
    return asideOf(path, n);
  },
};
