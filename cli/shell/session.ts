/** The life of a shell command: it connects, works, and ends in good order whatever stops it. */

import { messageOf } from "../../src/value/printable.ts";
import type { Flags } from "../command.ts";
import { atMost, type Link, openLink } from "./link.ts";
import { note, Output } from "./output.ts";

/** A command's work. It gives the exit code. */
export type Job = (link: Link, output: Output) => Promise<number>;

/** The exit codes that a shell would report for a program that these signals killed. */
const SIGNAL_CODES: [Deno.Signal, number][] = [["SIGINT", 130], ["SIGTERM", 143]];

/** Calls back on the first signal. A second has its usual effect. Returns what stops listening. */
function onSignal(callback: (code: number) => void): () => void {
  const listeners = SIGNAL_CODES.slice(0, Deno.build.os === "windows" ? 1 : undefined)
    .map(([signal, code]) => [signal, () => (stop(), callback(code))] as const);
  const stop = (): void => {
    for (const listener of listeners.splice(0)) Deno.removeSignalListener(...listener);
  };
  for (const listener of listeners) Deno.addSignalListener(...listener);
  return stop;
}

/** Runs a job on a connected link, and then unregisters, disconnects and flushes the output. */
export async function inSession(flags: Flags, job: Job): Promise<number> {
  const ended = Promise.withResolvers<number>();
  const link = openLink(flags, { failed: ended.reject, remark: note });
  let unwritten: unknown;
  const output = new Output((error) => {
    // A reader that has seen enough, as `head` has, is no failure.
    if (!(error instanceof Deno.errors.BrokenPipe)) unwritten = error;
    ended.resolve(0);
  });
  const interrupted = Promise.withResolvers<void>();
  let signalCode: number | undefined;
  const stopListening = onSignal((code) => {
    ended.resolve(signalCode = code);
    interrupted.resolve();
  });
  link.online().then(() => job(link, output)).then(ended.resolve, ended.reject);
  let code: number;
  try {
    code = await ended.promise;
  } finally {
    await link.close();
    // After a signal, a reader that has stalled must not keep us.
    const impatience = interrupted.promise.then(() => atMost(1000, output.flush()));
    await Promise.race([output.flush(), impatience]);
    stopListening();
  }
  if (unwritten) throw new Error(`Cannot write the output: ${messageOf(unwritten)}`);
  return signalCode ?? code;
}
