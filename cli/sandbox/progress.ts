/** A line on the terminal that says how much of a log has been replayed. */

const REDRAW_INTERVAL = 100;

export interface Progress extends Disposable {
  /** Notes how many bytes have been read in all. */
  read(bytes: number): void;
  /** Removes the line, to make way for other output. */
  clear(): void;
}

/** Draws nothing unless stderr is a terminal. `size` is 0 if it is not known. */
export function showProgress(size: number): Progress {
  const isTerminal = Deno.stderr.isTerminal();
  let drawnAt = -Infinity;
  let isShown = false;
  const draw = (text: string): void => {
    Deno.stderr.writeSync(new TextEncoder().encode(`\r\x1b[K${text}`));
    isShown = text !== "";
  };
  const clear = (): void => isShown ? draw("") : undefined;
  return {
    read(bytes) {
      if (!isTerminal || performance.now() - drawnAt < REDRAW_INTERVAL) return;
      drawnAt = performance.now();
      const share = Math.min(Math.floor(100 * bytes / size), 100);
      draw(`Replaying: ${size > 0 ? `${share}%` : `${(bytes / 2 ** 20).toFixed(1)} MiB`}`);
    },
    clear,
    [Symbol.dispose]: clear,
  };
}
