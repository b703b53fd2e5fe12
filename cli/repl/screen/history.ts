/**
 * The lines typed in earlier sessions. The file is plain UTF-8 lines, oldest first, and by design has
 * no version: it is what any editor or `grep` expects, and will never be anything else.
 */

import { dirname, isAbsolute, join } from "node:path";
import { messageOf, quote } from "../../../src/value/printable.ts";

/** The most lines that are remembered. */
export const MOST_LINES = 1000;
/** A longer line is not remembered. */
const LONGEST_LINE = 4000;

/** Where the history is kept, or undefined if the user has no home. */
export function historyPath(variable: (name: string) => string | undefined): string | undefined {
  const [state, home] = [variable("XDG_STATE_HOME"), variable("HOME") || variable("USERPROFILE")];
  const folder = state && isAbsolute(state) ? state : home && join(home, ".local", "state");
  return folder ? join(folder, "qth-yarp", "history") : undefined;
}

function isKept(line: string): boolean {
  return line.trim() !== "" && line.length <= LONGEST_LINE && !/[^\P{Cc}\t]/u.test(line);
}

/** A history file. Sessions may share it. If it cannot be used, `warn` is told once. */
export class LineHistory {
  #path: string | undefined;
  #count = 0;

  constructor(path: string | undefined, private readonly warn: (message: string) => void) {
    this.#path = path;
  }

  /** The remembered lines, oldest first. */
  read(): string[] {
    let lines: string[] = [];
    this.#attempt((path) => {
      try {
        lines = new TextDecoder().decode(Deno.readFileSync(path)).split(/\r?\n/).filter(isKept);
      } catch (thrown) {
        if (!(thrown instanceof Deno.errors.NotFound)) throw thrown;
      }
    });
    this.#count = lines.length;
    return lines.slice(-MOST_LINES);
  }

  /** Remembers a line. The file is private, since a line may hold a password. */
  add(line: string): void {
    if (!isKept(line)) return;
    this.#attempt((path) => {
      Deno.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      Deno.writeTextFileSync(path, `${line}\n`, { append: true, mode: 0o600 });
      if (++this.#count < 2 * MOST_LINES) return;
      const shorter = `${path}.${Deno.pid}`;
      const lines = this.read();
      Deno.writeTextFileSync(shorter, `${lines.join("\n")}\n`, { mode: 0o600 });
      Deno.renameSync(shorter, path);
      this.#count = lines.length;
    });
  }

  #attempt(action: (path: string) => void): void {
    if (this.#path === undefined) return;
    try {
      action(this.#path);
    } catch (thrown) {
      this.warn(
        `The history is not kept, since ${quote(this.#path)} cannot be used: ${
          quote(messageOf(thrown))
        }.`,
      );
      this.#path = undefined;
    }
  }
}
