/** The REPL without a terminal: lines in, plain lines out. */

import { type Handle, scope } from "../../mod.ts";
import { allSettled } from "../../src/qth/lifecycle.ts";
import { within } from "../../src/time/within.ts";
import { inputLines } from "../input_lines.ts";
import { onEndSignal } from "../../src/qth/signals.ts";
import type { UiServer } from "../ui/server.ts";
import { submit } from "./dot_commands.ts";
import { entriesOf, type NumberedLine } from "./line_grouping.ts";
import type { ReplBroker } from "./broker_choice.ts";
import { captureConsole, plainOutput } from "./plain_output.ts";
import { ReplSession } from "./session.ts";
import { showLines } from "./show.ts";

/** How long a line waits for the broker to take the writes of the one before. */
const PATIENCE = 5000;

async function* linesOf(input: AsyncIterable<Uint8Array>): AsyncGenerator<NumberedLine> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  for await (const { number, bytes } of inputLines(input, true)) {
    let text: string;
    try {
      text = decoder.decode(bytes);
    } catch {
      throw new TypeError(`Line ${number} of standard input is not valid UTF-8.`);
    }
    yield { number, text };
  }
}

/** Lets an entry's messages play out, so that the next line sees what they did. */
async function playedOut({ trouble, topicsChecked }: ReplSession): Promise<void> {
  if (!trouble) await within(PATIENCE, topicsChecked.then(allSettled));
}

/** Prints each change of a named Value, until the handle is disposed. */
function printChanges({ monitor, output }: ReplSession): Handle {
  return scope(() => {
    for (const { name, history, writes } of monitor.rows) {
      if (writes) continue;
      history?.value.onValueChanged((content) =>
        output.print(
          [`${name} ${history.isEvent ? "fired" : "="} ${showLines(content).join(" ")}`],
          "result",
        )
      );
    }
  });
}

/** Runs standard input to its end, and gives the exit code. */
export async function runPiped(broker: ReplBroker, ui?: UiServer): Promise<number> {
  const stopper = new AbortController();
  const { signal } = stopper;
  const stopped = new Promise<undefined>((go) =>
    signal.addEventListener("abort", () => go(undefined))
  );
  const output = plainOutput(() => stopper.abort());
  using _signals = onEndSignal(() => stopper.abort());
  using _console = captureConsole(output);
  const session = new ReplSession(broker, output, ui);
  if (ui) output.print([`The graph is at ${ui.url}`], "note");
  if (broker.remark) output.print([broker.remark], "note");
  let printing: Handle | undefined;
  try {
    session.connect();
    await Promise.race([session.tried, stopped]);
    // Placeholders would be printed as if they were the house's values.
    if (session.trouble) return 1;
    const entries = entriesOf(linesOf(Deno.stdin.readable));
    while (!session.isOver) {
      const step = await Promise.race([stopped, entries.next()]);
      if (step === undefined || step.done) break;
      await submit(session, step.value, signal);
      printing?.dispose();
      printing = printChanges(session);
      await playedOut(session);
    }
  } catch (thrown) {
    session.fail(thrown);
  } finally {
    printing?.dispose();
    await session.close();
  }
  return session.hasFailed ? 1 : 0;
}
