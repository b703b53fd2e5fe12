/** Output for a pipe or a file: results on stdout, and all else on stderr. */

import { format } from "node:util";
import { writeIfRead } from "../write_all.ts";
import { printableLines } from "./show.ts";
import type { ReplOutput } from "./session.ts";

/** Plain lines. `onClosed` is called when nobody reads them any more, as after `| head -1`. */
export function plainOutput(onClosed: () => void): ReplOutput {
  return {
    width: Infinity,
    print(lines, tone) {
      const stream = tone === "result" ? Deno.stdout : Deno.stderr;
      if (!writeIfRead(stream, lines.map((line) => `${line}\n`).join(""))) onClosed();
    },
  };
}

/** Sends what the user's code logs to `output`, as printable lines, until the end of a `using` block. */
export function captureConsole(output: ReplOutput): Disposable {
  const tones = {
    log: "result",
    info: "result",
    debug: "result",
    warn: "note",
    error: "error",
  } as const;
  const originals = { ...console };
  for (const [method, tone] of Object.entries(tones)) {
    console[method as keyof typeof tones] = (...args) =>
      output.print(printableLines(format(...args)), tone);
  }
  return { [Symbol.dispose]: () => void Object.assign(console, originals) };
}
