/** The line being typed. `node:readline` does the editing, out of sight, and Display shows it. */

import { createInterface, type Interface, type Key } from "node:readline";
import { PassThrough, Writable } from "node:stream";
import { type LineHistory, MOST_LINES } from "./history.ts";

/** A line, with the usual keys for moving, cutting and recalling. */
export class Editor {
  readonly #readline: Interface;
  #taken = "";

  constructor(private readonly history: LineHistory) {
    this.#readline = createInterface({
      input: new PassThrough(),
      output: new Writable({ write: (_chunk, _encoding, done) => done() }),
      terminal: true,
      prompt: "",
      history: history.read().reverse(),
      historySize: MOST_LINES,
    }).on("line", (line) => this.#taken = line);
  }

  get line(): string {
    return this.#readline.line;
  }

  get cursor(): number {
    return this.#readline.cursor;
  }

  press(text: string | undefined, key: Key): void {
    this.#readline.write(text ?? null, key);
  }

  /** Inserts text, which has no line break, at the cursor. */
  insert(text: string): void {
    if (text !== "") this.#readline.write(text);
  }

  /** Empties the line. Ctrl-Y brings it back. */
  clear(): void {
    this.press(undefined, { name: "end" });
    this.press(undefined, { name: "u", ctrl: true });
  }

  /** Ends the line, remembers it, and returns it. */
  take(): string {
    const previous = this.#taken;
    this.press("\r", { name: "return" });
    if (this.#taken !== previous) this.history.add(this.#taken);
    return this.#taken;
  }
}
