/** Takes the terminal's keys, and gives the terminal back as it was, however the process ends. */

import process from "node:process";
import { emitKeypressEvents, type Key } from "node:readline";
import { PassThrough } from "node:stream";

const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";

/** A key, or text that was pasted. */
export type KeyInput = { readonly text: string | undefined; readonly key: Key } | {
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
  onInput: (input: KeyInput) => void,
  onEnd: () => void,
): Keyboard {
  const { stdin } = process;
  // Deno's decoder of keys does not know the marks around pasted text, so those are taken out first.
  const keys = new PassThrough();
  const decoder = new TextDecoder();
  let unread = "";
  let pasting = false;

  function onData(bytes: Uint8Array): void {
    unread += decoder.decode(bytes, { stream: true });
    for (
      let end;
      (end = unread.indexOf(pasting ? PASTE_END : PASTE_START)) >= 0;
      pasting = !pasting
    ) {
      const text = unread.slice(0, end);
      unread = unread.slice(end + PASTE_START.length);
      if (!pasting) keys.emit("data", text);
      else onInput({ pasted: text.replace(/\r\n?/g, "\n").replace(/[^\P{Cc}\n\t]/gu, "") });
    }
    // A read may end in the middle of a mark.
    const held = [5, 4, 3].find((length) => unread.endsWith(PASTE_START.slice(0, length))) ?? 0;
    if (pasting || unread.length === held) return;
    keys.emit("data", unread.slice(0, unread.length - held));
    unread = unread.slice(unread.length - held);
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
  emitKeypressEvents(keys);
  keys.on("keypress", (text, key) => onInput({ text, key }));
  stdin.on("data", onData).on("end", onEnd).on("error", onEnd);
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
      stdin.off("data", onData).pause();
      release();
    },
  };
}
