/** Takes the terminal's keys, and gives the terminal back as it was, however the process ends. */

import process from "node:process";
import { emitKeypressEvents, type Key } from "node:readline";

/** A key, or text that was pasted. */
export type Input = { readonly text: string | undefined; readonly key: Key } | {
  readonly pasted: string;
};

/** Raw mode, until it is disposed. */
export interface Keyboard extends Disposable {
  /** Stops the process, as Ctrl-Z does in a shell, with the terminal cooked meanwhile. */
  suspend(): void;
}

/** Starts listening. `onEnd` is called if the terminal goes away. */
export function openKeyboard(
  write: (text: string) => void,
  onInput: (input: Input) => void,
  onEnd: () => void,
): Keyboard {
  const { stdin } = process;
  let pasted: string | undefined;

  function onKey(text: string | undefined, key: Key): void {
    if (key.name === "paste-start") pasted = "";
    else if (pasted === undefined) onInput({ text, key });
    else if (key.name !== "paste-end") pasted += key.sequence;
    else {
      const whole = pasted.replace(/\r\n?/g, "\n").replace(/[^\P{Cc}\n\t]/gu, "");
      pasted = undefined;
      onInput({ pasted: whole });
    }
  }

  function take(on: boolean): void {
    try {
      stdin.setRawMode(on);
      write(on ? "\x1b[?2004h" : "\x1b[?2004l"); // Have pasted text marked as such.
    } catch {
      onEnd();
    }
  }

  const release = (): void => take(false);
  emitKeypressEvents(stdin);
  stdin.on("keypress", onKey).on("end", onEnd).on("error", onEnd);
  addEventListener("unload", release);
  take(true);
  return {
    suspend() {
      if (Deno.build.os === "windows") return;
      release();
      Deno.kill(0, "SIGTSTP");
      take(true);
    },
    [Symbol.dispose]() {
      removeEventListener("unload", release);
      stdin.off("keypress", onKey).pause();
      release();
    },
  };
}
