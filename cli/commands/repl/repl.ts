/** `qth-yarp repl` */

import { type Invocation, UsageError } from "../../command.ts";
import { connectionOptions } from "../../connection_flags.ts";
import { durationFlag } from "../../flag_values.ts";
import { setTimeLimit } from "../../repl/language/time_limit.ts";
import { chooseBroker } from "../../repl/broker_choice.ts";

const GREETING = ["qth-yarp: type an expression, .help for more, or Ctrl-D to leave."];

const SUGGESTIONS = [
  "A simulated house is running. Try these, one at a time:",
  "",
  '  c = getProperty("house/temperature", 19)',
  "  `It is ${Math.round(c)} degrees`",
  '  setProperty("house/heating", c < 20)',
  '  setProperty("house/hall/light", hold(watchEvent("house/hall/motion"), "5s"))',
  "  .plot c",
  "",
  ".ls house lists its topics, .help says more, and Ctrl-D leaves.",
];

export async function main({ flags }: Invocation): Promise<number> {
  const demo = flags.demo === true;
  const connection = connectionOptions(flags);
  if (demo && Object.keys(connection).length > 0) {
    throw new UsageError("--demo has a broker of its own, so it takes no connection flags.");
  }
  const limit = durationFlag(flags, "timeout");
  if (limit !== undefined) setTimeLimit(limit);
  const broker = await chooseBroker({
    connection,
    demo,
    dryRun: flags.dryRun === true,
    orEmbedded: {},
  });
  await using ui = flags.ui ? (await import("../../ui/server.ts")).serveUi() : undefined;
  const hasScreen = Deno.stdin.isTerminal() && Deno.stdout.isTerminal() &&
    Deno.env.get("TERM") !== "dumb";
  if (!hasScreen) return await (await import("../../repl/piped.ts")).runPiped(broker, ui);
  const { runTerminal } = await import("../../repl/screen/terminal.ts");
  return await runTerminal(broker, demo ? SUGGESTIONS : GREETING, ui);
}
