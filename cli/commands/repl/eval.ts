/** `qth-yarp eval` */

import { ensureValue, NoValue } from "../../../mod.ts";
import { allSettled } from "../../../src/qth/lifecycle.ts";
import { stringifyJson } from "../../../src/qth/payload.ts";
import { messageOf, printable } from "../../../src/value/printable.ts";
import { hasValues } from "../../../src/value/shape.ts";
import { type Invocation, UsageError } from "../../command.ts";
import { connectionOptions } from "../../connection_flags.ts";
import { durationFlag, integerFlag } from "../../flag_values.ts";
import { setTimeLimit } from "../../repl/language/time_limit.ts";
import { chooseBroker } from "../../repl/broker_choice.ts";
import type { StatementOutcome } from "../../repl/names/notebook.ts";
import { captureConsole, plainOutput } from "../../repl/plain_output.ts";
import { ReplSession } from "../../repl/session.ts";
import { onEndSignal } from "../../../src/qth/signals.ts";

/** What the last statement gave or defined. A binding has nothing to print. */
function resultOf({ run, names }: StatementOutcome): unknown {
  const result = run.result ? run.result[0] : run.values.get(names[0]);
  return run.sinks.length > 0 && !hasValues(result) ? undefined : result;
}

/** Prints the result until `count` lines are out or `stopper` stops it. */
async function follow(
  session: ReplSession,
  text: string,
  count: number,
  stopper: AbortController,
  write: (line: string) => void,
): Promise<void> {
  const stopped = new Promise((go) => stopper.signal.addEventListener("abort", go));
  const { outcomes } = await session.enter({ text }, stopper.signal, true);
  // However slow the broker, a placeholder is never printed.
  await Promise.race([allSettled(), stopped]);
  const result = outcomes.length > 0 ? resultOf(outcomes.at(-1)!) : undefined;
  const print = (content: unknown): void => {
    if (content === NoValue || stopper.signal.aborted) return;
    try {
      write(printable(stringifyJson(content)));
      if (--count === 0) stopper.abort();
    } catch (thrown) {
      session.fail(new Error(`The content is not JSON: ${messageOf(thrown)}.`));
    }
  };
  if (result !== undefined) {
    const value = ensureValue(result);
    print(value.value);
    value.onValueChanged(print);
  }
  const writes = outcomes.flatMap(({ run }) => run.sinks).some(({ source }) => hasValues(source));
  if (writes || hasValues(result)) await stopped;
}

export async function main({ args: [text], flags }: Invocation): Promise<number> {
  if (text.trim() === "") throw new UsageError("eval needs an expression, but was given none.");
  const count = integerFlag(flags, "count", 0) ?? 0;
  const limit = durationFlag(flags, "timeout");
  if (limit !== undefined) setTimeLimit(limit);
  const broker = await chooseBroker({
    connection: connectionOptions(flags),
    dryRun: flags.dryRun === true,
  });
  const stopper = new AbortController();
  const plain = plainOutput(() => stopper.abort());
  // Only the JSON goes to stdout.
  const output = { ...plain, print: (lines: readonly string[]) => plain.print(lines, "note") };
  using _signals = onEndSignal(() => stopper.abort());
  using _console = captureConsole(output);
  const session = new ReplSession(broker, output);
  // No client is made unless the expression needs one.
  session.tried.then(() => {
    session.hasFailed ||= session.trouble !== undefined;
    if (session.trouble) stopper.abort();
  });
  try {
    await follow(session, text, count, stopper, (line) => plain.print([line], "result"));
  } catch (thrown) {
    if (!stopper.signal.aborted) session.fail(thrown);
  } finally {
    await session.close();
  }
  return session.hasFailed ? 1 : 0;
}
