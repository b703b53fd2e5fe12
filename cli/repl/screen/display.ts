/**
 * Keeps the line being typed, and the panel under it, at the end of the terminal's own scrollback.
 * The panel is below and not above, so that however a resize rewraps it, everything to redraw
 * starts at the prompt.
 */

import { positionOf } from "./columns.ts";

/** What to show. */
export interface ScreenFrame {
  readonly prompt: string;
  readonly line: string;
  readonly cursor: number;
  /** The panel, given the most columns and lines that it may take. */
  panel(width: number, height: number): string[];
}

/** Clears from the start of the row down. tmux takes a clear from the top left for a new page. */
const CLEAR_DOWN = "\r\x1b[K\x1b[C\x1b[J\r";

const DRAG_TIME = 400;

function move(count: number, direction: "A" | "B" | "C"): string {
  return count > 0 ? `\x1b[${count}${direction}` : "";
}

/** The part of a line around the cursor, if all of it would not fit on the screen. */
function visible(
  { prompt, line, cursor }: ScreenFrame,
  cells: number,
): { text: string; at: number } {
  const most = Math.max(8, Math.floor(cells / 2) - prompt.length - 2);
  const from = Math.max(0, Math.min(cursor - (most >> 1), line.length - most));
  const part = line.slice(from, from + most).toWellFormed().replace(/\p{Cc}/gu, " ");
  // The final space gives the cursor a cell to stand on.
  return { text: `${prompt}${part} `, at: prompt.length + cursor - from };
}

/** The terminal's side of the screen. */
export class Display {
  #shown = { text: "", at: 0, columns: 0, panel: "" };

  #narrowedAt = -Infinity;

  constructor(
    private readonly write: (text: string) => void,
    private readonly size: () => { columns: number; rows: number },
  ) {}

  /** Adds lines to the scrollback and draws a frame after them. Without one, it leaves nothing. */
  draw(lines: readonly string[], frame?: ScreenFrame): void {
    const { columns, rows } = this.size();
    const old = this.#shown;
    const { text, at } = frame ? visible(frame, columns * (rows - 1)) : { text: "", at: 0 };
    const cursor = positionOf(text, at, columns);
    const lastRow = positionOf(text, text.length - 1, columns).row;
    const height = Math.min(rows - lastRow - 1, Math.max(Math.ceil(rows / 2), 2));
    // While a window is being dragged, each step would rewrap the panel and push the prompt up.
    if (old.columns > columns) this.#narrowedAt = performance.now();
    const isDragged = performance.now() - this.#narrowedAt < DRAG_TIME;
    const panelLines = frame && !isDragged ? frame.panel(columns - 1, height) : [];
    const panel = panelLines.map((line) => `\r\n${line}\x1b[K`).join("");
    const keepsInput = lines.length === 0 && (panel !== "" || old.panel === "") &&
      text === old.text && at === old.at &&
      columns === old.columns;
    if (keepsInput && panel === old.panel) return;
    this.#shown = { text, at, columns, panel };

    // A terminal may change its width a while before it says so. The panel is drawn all the time,
    // so it never wraps, and the cursor comes back from it without our knowing its column.
    const below = lastRow - cursor.row;
    const room = "\x1bD".repeat(below + panelLines.length) + move(below + panelLines.length, "A");
    const underneath = `${room}\x1b7\x1b[?7l${move(below, "B")}${panel}\x1b[J\x1b[?7h\x1b8`;
    const input = move(positionOf(old.text, old.at, columns).row, "A") + CLEAR_DOWN +
      `${lines.map((line) => `${line}\r\n`).join("")}${text}` +
      `${move(below, "A")}\r${move(cursor.column, "C")}`;
    // Between these two marks, a terminal that knows them shows nothing half drawn.
    this.write(`\x1b[?2026h${keepsInput ? "" : input}${panel && underneath}\x1b[?2026l`);
  }

  /** Empties the screen. The next frame starts at its top. */
  clear(): void {
    this.write("\x1b[H\x1b[2J");
    this.#shown = { text: "", at: 0, columns: 0, panel: "" };
  }
}
