/** The life of a shell command: it connects, works, and ends in good order whatever stops it. */

import { within } from "../../src/time/within.ts";
import { messageOf } from "../../src/value/printable.ts";
import type { Flags } from "../command.ts";
import { onEndSignal, SIGNAL_CODES } from "../../src/qth/signals.ts";
import { openLink, type ShellLink } from "./shell_link.ts";
import { LinePrinter, note } from "../line_printer.ts";

/** A command's work. It gives the exit code. */
export type ShellJob = (link: ShellLink, output: LinePrinter) => Promise<number>;

/** Runs a job on a connected link, and then unregisters, disconnects and flushes the output. */
export async function runJob(flags: Flags, job: ShellJob): Promise<number> {
  const ended = Promise.withResolvers<number>();
  const link = openLink(flags, { failed: ended.reject, remark: note });
  let unwritten: unknown;
  const output = new LinePrinter((error) => {
    // A reader that has seen enough, as `head` has, is no failure.
    if (!(error instanceof Deno.errors.BrokenPipe)) unwritten = error;
    ended.resolve(0);
  });
  const interrupted = Promise.withResolvers<void>();
  let signalCode: number | undefined;
  using _signals = onEndSignal((signal) => {
    ended.resolve(signalCode = SIGNAL_CODES[signal]);
    interrupted.resolve();
  }, { ignoreTerminal: true });
  link.online().then(() => job(link, output)).then(ended.resolve, ended.reject);
  let code: number;
  try {
    code = await ended.promise;
  } finally {
    await link.close();
    // After a signal, a reader that has stalled must not keep us.
    const impatience = interrupted.promise.then(() => within(1000, output.flush()));
    await Promise.race([output.flush(), impatience]);
  }
  if (unwritten) throw new Error(`Cannot write the output: ${messageOf(unwritten)}`);
  return signalCode ?? code;
}
