/** Standard output for data, and standard error for everything else. */

import { Buffer } from "node:buffer";
import { printable } from "../src/value/printable.ts";
import { writeAllAsync } from "./write_all.ts";

/** How far the reader of stdout may fall behind, since a broker cannot be asked to wait. */
const MAX_BACKLOG = 256 * 1024 * 1024;
const NEW_LINE = Buffer.from("\n");

/** Says something on stderr. */
export function note(text: string): void {
  console.error("%s", `qth-yarp: ${printable(text)}`);
}

/** Writes lines to stdout without blocking, so that a slow reader does not stall the link. */
export class LinePrinter {
  #queued: Uint8Array[] = [];
  #backlog = 0;
  #writing: Promise<void> | undefined;

  /** `broken` is told if stdout fails. A reader that has gone is a `Deno.errors.BrokenPipe`. */
  constructor(private readonly broken: (error: unknown) => void) {}

  /** Queues one line, made of these parts. */
  print(...parts: (string | Uint8Array)[]): void {
    if (this.#backlog > MAX_BACKLOG) {
      return this.broken(new Error("256 MiB of output is waiting to be read."));
    }
    for (const part of [...parts, NEW_LINE]) {
      const bytes = typeof part === "string" ? Buffer.from(part) : part;
      this.#queued.push(bytes);
      this.#backlog += bytes.length;
    }
    this.#writing ??= this.#drain().catch(this.broken);
  }

  /** Resolves when every line is written, or stdout has failed. */
  async flush(): Promise<void> {
    await this.#writing;
  }

  async #drain(): Promise<void> {
    while (this.#queued.length > 0) {
      const bytes = Buffer.concat(this.#queued.splice(0));
      await writeAllAsync(Deno.stdout, bytes);
      this.#backlog -= bytes.length;
    }
    this.#writing = undefined;
  }
}
