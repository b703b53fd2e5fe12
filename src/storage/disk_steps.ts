/** What state files and stores both do on the real disk. */

import { folderOf } from "./paths.ts";

/** Where a file is written before it is renamed into place. */
export const draftOf = (path: string): string => `${path}.tmp`;

/** Where the `n`th corrupt copy of a file is kept, counting from 1. */
export const asideOf = (path: string, n: number): string =>
  `${path}.corrupt${n > 1 ? `-${n}` : ""}`;

/** The first name for a corrupt copy that is not in use. */
export function freeAsideOf(path: string): string {
  let n = 1;
  while (unlessMissing(() => Deno.lstatSync(asideOf(path, n)))) n++;
  return asideOf(path, n);
}

/** What `look` returns, or undefined if it finds no such file. */
export function unlessMissing<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotFound) return undefined;
    throw thrown;
  }
}

/** Renaming onto a symbolic link would replace the link, and leave the file behind it stale. */
export function behindLink(path: string): string {
  if (!unlessMissing(() => Deno.lstatSync(path).isSymlink)) return path;
  const existing = unlessMissing(() => Deno.realPathSync(path));
  if (existing !== undefined) return existing;
  const target = Deno.readLinkSync(path);
  return behindLink(/^([/\\]|\w:)/.test(target) ? target : `${folderOf(path)}/${target}`);
}

/** Makes a rename survive a power cut. Without this, a cut may bring back the old content, whole. */
export function syncFolder(path: string): void {
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return;
  try {
    using folder = Deno.openSync(path);
    folder.syncSync();
  } catch {
    // Windows and some file systems cannot sync a folder.
  }
}
