/** The storage seam. Tests, replays and dry runs replace it, to leave real files untouched. */

import { diskFiles } from "./disk.ts";

/** Where file-backed Values are kept. Paths are absolute. */
export interface Files {
  /** A file's bytes, or undefined if there is no such file. */
  read(path: string): Uint8Array | undefined;
  /** Creates or replaces a file, wholly or not at all. */
  replace(path: string, bytes: Uint8Array): void;
  /** Moves a file to a name that is not in use, and returns that name. */
  keepAside(path: string): string;
}

/** Files in memory. One that has not been written is read from `beneath`, if that is given. */
export function memoryFiles(beneath?: Pick<Files, "read">): Files {
  const files = new Map<string, Uint8Array | undefined>();
  return {
    read: (path) => files.has(path) ? files.get(path) : beneath?.read(path),
    replace: (path, bytes) => void files.set(path, bytes),
    keepAside(path) {
      files.set(path, undefined);
      return path; // The real file stays where it is.
    },
  };
}

let current: Files = diskFiles;

/** The current files. Take them once, when a Value is made, and keep them. */
export function getFiles(): Files {
  return current;
}

/** Replaces the current files, and returns the previous ones. */
export function setFiles(files: Files): Files {
  const previous = current;
  current = files;
  return previous;
}
