/** The REPL in a terminal: keys become entries, and the screen follows the session. */

import type { Key } from "node:readline";
import { isCommand, submit } from "../dot_commands.ts";
import { complete } from "../completion.ts";
import { entriesOf, isKnownCommand } from "../line_grouping.ts";
import type { EntryText } from "../language/place.ts";
import { isUnfinished } from "../language/read.ts";
import type { ReplBroker } from "../broker_choice.ts";
import { captureConsole } from "../plain_output.ts";
import { type ReplOutput, ReplSession } from "../session.ts";
import { onEndSignal } from "../../../src/qth/signals.ts";
import type { UiServer } from "../../ui/server.ts";
import { writeAll } from "../../write_all.ts";
import { inColumns } from "./columns.ts";
import { Display, type ScreenFrame } from "./display.ts";
import { Editor } from "./editor.ts";
import { historyPath, LineHistory } from "./history.ts";
import { type Keyboard, type KeyInput, openKeyboard } from "./keyboard.ts";
import { paint } from "./paint.ts";
import { panelLines } from "./panel.ts";

/** The panel is drawn this often at most, however fast messages come. */
const FRAME_TIME = 100;
/** An entry that takes longer than this says that it can be cancelled. */
const SLOW = 400;

function size(): { columns: number; rows: number } {
  try {
    const { columns, rows } = Deno.consoleSize();
    if (columns > 0 && rows > 0) return { columns, rows };
  } catch {
    // The terminal has gone, or will not say.
  }
  return { columns: 80, rows: 24 };
}

function sharedStart(words: readonly string[]): string {
  const characters = [...words[0] ?? ""];
  while (!words.every((word) => word.startsWith(characters.join("")))) characters.pop();
  return characters.join("");
}

class Terminal implements ReplOutput {
  readonly ended = Promise.withResolvers<void>();
  readonly session: ReplSession;
  readonly #display = new Display((text) => this.write(text), size);
  readonly #editor: Editor;
  /** Lines for the scrollback, which wait for the next frame. */
  readonly #unprinted: string[] = [];
  /** Keys wait here while an entry runs, so that its result comes before the next line. */
  readonly #inputs: KeyInput[] = [];
  /** The earlier lines of an entry that is not finished. */
  #earlier: string[] = [];
  #offers: readonly string[] = [];
  #pinned: string | undefined;
  #running: { since: number; stopper: AbortController } | undefined;
  #handling = false;
  keyboard: Keyboard | undefined;

  constructor(broker: ReplBroker, ui: UiServer | undefined) {
    const path = historyPath((name) => Deno.env.get(name));
    this.#editor = new Editor(new LineHistory(path, (warning) => this.print([warning], "note")));
    this.session = new ReplSession(broker, this, ui);
    this.session.connect();
  }

  get width(): number {
    return size().columns;
  }

  write(text: string): void {
    try {
      writeAll(Deno.stdout, text);
    } catch {
      this.end();
    }
  }

  print(lines: readonly string[], tone: "result" | "note" | "error"): void {
    for (const [i, line] of lines.entries()) {
      const isAlarm = tone === "error" && (i === 0 || /^ *\^+$/.test(line));
      this.#unprinted.push(
        isAlarm ? paint(line, "red") : tone === "note" ? paint(line, "dim") : line,
      );
    }
  }

  pin(name: string | undefined): void {
    this.#pinned = name;
  }

  end(): void {
    this.#running?.stopper.abort();
    this.session.isOver = true;
    this.ended.resolve();
  }

  /** Draws what is new. Once the session is over, that leaves only the scrollback. */
  draw(): void {
    this.#display.draw(this.#unprinted.splice(0), this.session.isOver ? undefined : this.#frame());
  }

  receive(input: KeyInput): void {
    if (this.#running && "key" in input && input.key.ctrl && input.key.name === "c") {
      this.#inputs.length = 0;
      return this.#running.stopper.abort();
    }
    this.#inputs.push(input);
    if (!this.#handling) this.#handleInputs();
  }

  get #prompt(): string {
    return this.#running ? "" : this.#earlier.length > 0 ? "… " : "> ";
  }

  #frame(): ScreenFrame {
    const { line, cursor } = this.#editor;
    const busy = this.#running !== undefined && performance.now() - this.#running.since > SLOW;
    return {
      prompt: this.#prompt,
      line,
      cursor,
      panel: (width, height) =>
        this.#offers.length > 0 && height > 0
          ? inColumns(this.#offers, width, height)
          : panelLines(this.session, { width, height, paint, busy, pinned: this.#pinned }),
    };
  }

  async #handleInputs(): Promise<void> {
    this.#handling = true;
    // All the keys of one read are in the queue after this, and cost one frame between them.
    await undefined;
    while (this.#inputs.length > 0 && !this.session.isOver) {
      const input = this.#inputs.shift()!;
      this.#offers = [];
      try {
        await ("pasted" in input ? this.#paste(input.pasted) : this.#press(input.text, input.key));
      } catch (thrown) {
        this.session.fail(thrown);
      }
    }
    this.#handling = false;
    if (this.session.isOver) this.end();
    this.draw();
  }

  async #press(text: string | undefined, key: Key): Promise<void> {
    const editor = this.#editor;
    switch (key.ctrl ? `^${key.name}` : key.name) {
      case "return":
      case "enter":
        this.#takeLine();
        return await this.#runIfWhole();
      case "tab":
        return await this.#complete();
      case "^c":
        if (editor.line === "" && this.#earlier.length === 0) {
          this.print(["Ctrl-D leaves."], "note");
        }
        this.#earlier = [];
        return editor.clear();
      case "^d":
        return editor.line === "" ? this.end() : editor.press(text, key);
      case "^l":
        return this.#display.clear();
      case "^z":
        this.#display.draw(this.#unprinted.splice(0));
        return this.keyboard?.suspend();
      default:
        // Any other control character would be inserted, unseen.
        if (!key.ctrl && !key.meta && /^\p{Cc}$/u.test(text ?? "") && key.name !== "backspace") {
          return;
        }
        editor.press(text, key);
    }
  }

  #takeLine(): void {
    const line = this.#editor.take();
    this.#unprinted.push(this.#prompt + line.replaceAll("\t", " "));
    this.#earlier.push(line);
  }

  /** Pasted lines are one entry, so that a script is entered as a whole. */
  async #paste(text: string): Promise<void> {
    const lines = text.split("\n");
    for (const line of lines.slice(0, -1)) {
      this.#editor.insert(line);
      this.#takeLine();
    }
    this.#editor.insert(lines.at(-1)!);
    if (lines.length > 1 && this.#editor.line === "") await this.#runIfWhole();
  }

  async #runIfWhole(): Promise<void> {
    const lines = this.#earlier;
    const text = lines.join("\n");
    const hasCommands = lines.some(isKnownCommand) || isCommand(lines[0]);
    if (!hasCommands && isUnfinished(text)) return;
    this.#earlier = [];
    const numbered = ReadableStream.from(lines.map((text, i) => ({ text, number: i + 1 })));
    const sources: AsyncIterable<EntryText> | EntryText[] = hasCommands
      ? entriesOf(numbered.values())
      : [{ text }];
    const stopper = new AbortController();
    this.#running = { since: performance.now(), stopper };
    this.draw();
    for await (const { text } of sources) {
      if (stopper.signal.aborted || this.session.isOver) break;
      await submit(this.session, { text }, stopper.signal);
    }
    this.#running = undefined;
  }

  async #complete(): Promise<void> {
    const before = this.#editor.line.slice(0, this.#editor.cursor);
    if (before.trim() === "" && this.#earlier.length > 0) return this.#editor.insert("  ");
    const { typed, words } = await complete(this.session, before);
    this.#editor.insert(sharedStart(words).slice(typed.length));
    const folder = typed.lastIndexOf("/") + 1;
    if (words.length > 1) this.#offers = words.map((word) => word.slice(folder));
  }
}

/** Runs until the user leaves, and gives the exit code. */
export async function runTerminal(
  broker: ReplBroker,
  greeting: readonly string[],
  ui?: UiServer,
): Promise<number> {
  const terminal = new Terminal(broker, ui);
  const end = (): void => terminal.end();
  using _console = captureConsole(terminal);
  using _signals = onEndSignal(end);
  terminal.print(greeting, "result");
  if (ui) terminal.print([`The graph is at ${ui.url}`], "result");
  if (broker.remark) terminal.print([broker.remark], "note");
  // A frame also notices a new size, so there is no need to listen for that.
  const frames = setInterval(() => terminal.draw(), FRAME_TIME);
  try {
    using keyboard = openKeyboard(
      (text) => terminal.write(text),
      (key) => terminal.receive(key),
      end,
    );
    terminal.keyboard = keyboard;
    terminal.draw();
    await terminal.ended.promise;
    terminal.draw();
  } finally {
    await terminal.session.close();
    clearInterval(frames);
    terminal.draw();
  }
  return 0;
}
