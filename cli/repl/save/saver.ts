/** Puts saved scripts on disk. */

import { extname, resolve } from "node:path";
import { messageOf, quote } from "../../../src/value/printable.ts";
import type { Notebook } from "../names/notebook.ts";
import { scriptOf } from "./script.ts";

function textAt(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch (thrown) {
    if (thrown instanceof Deno.errors.NotFound) return undefined;
    throw thrown;
  }
}

/**
 * Makes the function that saves a notebook, and returns the file's name. Unless forced, it replaces
 * only a file that it wrote itself and that nobody has edited since.
 */
export function saverOf(notebook: Notebook): (given: string, force: boolean) => string {
  const saved = new Map<string, string>();
  return (given, force) => {
    const file = extname(given) === "" ? `${given}.ts` : given;
    if (!/\.m?ts$/.test(file)) {
      throw new Error(`A saved script is TypeScript, so ${quote(file)} should end in .ts.`);
    }
    const path = resolve(file);
    const text = scriptOf(notebook, path);
    try {
      const present = textAt(path);
      if (!force && present !== undefined && present !== saved.get(path)) {
        throw new Error(`it exists already. Choose another name, or enter .save --force ${file}`);
      }
      Deno.writeTextFileSync(path, text);
    } catch (thrown) {
      const reason = thrown instanceof Deno.errors.NotFound
        ? "there is no such folder"
        : messageOf(thrown);
      throw new Error(`Cannot save ${quote(file)}: ${reason}.`);
    }
    saved.set(path, text);
    return file;
  };
}
