/** Node's path functions, fetched on first use: importing them would slow every script's start. */

import { quote } from "../value/printable.ts";

/** The full path of a state file, which a later `Deno.chdir` cannot move. */
export function absolute(path: string | URL, caller = "fileBackedValue"): string {
  if (path instanceof URL && path.protocol === "file:") {
    return process.getBuiltinModule("node:url").fileURLToPath(path);
  }
  if (typeof path === "string" && /^[^\0]*[^\0/]$/.test(path)) {
    return process.getBuiltinModule("node:path").resolve(path);
  }
  throw new TypeError(`${caller} needs the path of a file, but was given ${quote(path)}.`);
}

/** The folder that a file is in. */
export function folderOf(path: string): string {
  return process.getBuiltinModule("node:path").dirname(path);
}
