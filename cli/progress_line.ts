/** A line on the terminal that says how far a long job has come. */

import { writeAll } from "./write_all.ts";

const REDRAW_INTERVAL = 100;

/** The line is removed at the end of a `using` block. */
export interface ProgressLine extends Disposable {
  /** Replaces the line, unless it was drawn a moment ago. */
  show(text: string): void;
  /** Removes the line, to make way for other output. */
  clear(): void;
}

/** Draws nothing unless stderr is a terminal. */
export function progressLine(): ProgressLine {
  const isTerminal = Deno.stderr.isTerminal();
  let drawnAt = -Infinity;
  let isShown = false;
  const draw = (text: string): void => {
    writeAll(Deno.stderr, `\r\x1b[K${text}`);
    isShown = text !== "";
  };
  const clear = (): void => isShown ? draw("") : undefined;
  return {
    show(text) {
      if (!isTerminal || performance.now() - drawnAt < REDRAW_INTERVAL) return;
      drawnAt = performance.now();
      draw(text);
    },
    clear,
    [Symbol.dispose]: clear,
  };
}

/** How much of a file has been read, as a share or, if its `size` is 0, in MiB. */
export function amountRead(bytes: number, size: number): string {
  if (size === 0) return `${(bytes / 2 ** 20).toFixed(1)} MiB`;
  return `${Math.min(Math.floor(100 * bytes / size), 100)}%`;
}
