/** Sends a script's output and its uncaught errors to the host. */

import { quote } from "../../../src/value/printable.ts";
import { MAX_TEXT, type OutputStream } from "../protocol.ts";
import type { ScriptChannel } from "./script_channel.ts";
import { replace } from "./confine.ts";

type ConsoleClass = new (print: (text: string, level: number) => void) => Console;

/** This file's folder's parent when run from source, and else the bundle. */
const OWN_CODE = import.meta.url.endsWith(".ts")
  ? ["../", "../../../src/"].map((path) => new URL(path, import.meta.url).href)
  : [import.meta.url];

// Taken now, because confinement removes it. No public class formats as Deno's console does.
const DenoConsole: ConsoleClass = Reflect.get(Deno, Reflect.get(Deno, "internal")).Console;

/** Routes the console, `Deno.stdout` and `process.stdout`, and their `stderr` twins. */
export function redirectOutput(channel: ScriptChannel): void {
  function print(stream: OutputStream, text: string): void {
    for (let start = 0; start < text.length; start += MAX_TEXT) {
      channel.send(["print", stream, text.slice(start, start + MAX_TEXT)]);
      channel.flush();
    }
  }

  Object.assign(
    console,
    new DenoConsole((text, level) => print(level > 1 ? "stderr" : "stdout", text)),
  );
  for (const stream of ["stdout", "stderr"] as const) {
    const decoder = new TextDecoder();
    const writeSync = (bytes: Uint8Array): number => {
      print(stream, decoder.decode(bytes, { stream: true }));
      return bytes.length;
    };
    let writable: WritableStream<Uint8Array> | undefined;
    replace(Deno, stream, {
      writeSync,
      write: (bytes: Uint8Array) => Promise.resolve(writeSync(bytes)),
      isTerminal: () => false,
      close() {},
      get writable() {
        return writable ??= new WritableStream({ write: (bytes) => void writeSync(bytes) });
      },
    });
    replace(process, stream, {
      isTTY: false,
      write(chunk: string | Uint8Array, ...rest: unknown[]) {
        if (typeof chunk === "string") print(stream, chunk);
        else writeSync(chunk);
        const done = rest.at(-1);
        if (typeof done === "function") queueMicrotask(() => done());
        return true;
      },
    });
  }
}

function isForeignFrame(line: string): boolean {
  return /^\s+at /.test(line) &&
    (/[( ](ext|node|data|qth-yarp):|<anonymous>\)$/.test(line) ||
      OWN_CODE.some((url) => line.includes(url)));
}

function describe(thrown: unknown, causesLeft: number): string {
  if (!(thrown instanceof Error)) return quote(thrown, 1000);
  // Deno wraps whatever a module hook throws in an error of this code.
  const isWrapped = Reflect.get(thrown, "code") === "ERR_MODULE_NOT_FOUND";
  const heading = isWrapped ? thrown.message.replace(/^Error: /, "") : `${thrown}`;
  const frames = `${thrown.stack}`.split("\n").slice(heading.split("\n").length)
    .filter((line) => /^\s+at /.test(line) && !isForeignFrame(line));
  const hasCause = thrown.cause !== undefined && causesLeft > 0;
  const cause = hasCause ? [`Caused by ${describe(thrown.cause, causesLeft - 1)}`] : [];
  return [heading, ...frames, ...cause].join("\n");
}

/** An error with its causes, and without the frames of the runtime and of this library. */
export function describeThrown(thrown: unknown): string {
  try {
    return describe(thrown, 3).slice(0, MAX_TEXT);
  } catch {
    return "an error that cannot be shown";
  }
}

/** Calls `crash` with whatever is thrown or rejected, unless a listener of the script handles it. */
export function onUncaught(crash: (thrown: unknown) => void): void {
  function intercept(event: Event, thrown: unknown, nodeEvents: string[]): void {
    if (nodeEvents.some((name) => process.listenerCount(name) > 0)) return;
    // Deno would print the error itself, unescaped. The script's listeners come after this one.
    event.preventDefault();
    let handled = false;
    event.preventDefault = () => handled = true;
    queueMicrotask(() => handled || crash(thrown));
  }
  addEventListener("error", (event) => intercept(event, event.error, ["uncaughtException"]));
  addEventListener(
    "unhandledrejection",
    (event) => intercept(event, event.reason, ["unhandledRejection", "uncaughtException"]),
  );
}
