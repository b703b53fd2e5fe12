#!/usr/bin/env -S deno run -A --no-prompt
/**
 * The `qth-yarp` command.
 *
 * @module
 */

import { messageOf, printable } from "../src/value/printable.ts";
import { UsageError } from "./command.ts";
import { parse } from "./parse.ts";
import { COMMANDS } from "./commands/all.ts";
import { TOPIC_COMMAND } from "./commands/shell/commands.ts";

/** A compiled binary has no `deno` to run a script with, so `run` starts the binary again. */
async function exitIfScriptProcess([flag, order]: readonly string[]): Promise<void> {
  const { STANDALONE_ENTRY, STANDALONE_FLAG } = await import("./sandbox/entry_points.ts");
  if (flag !== STANDALONE_FLAG) return;
  const entry: typeof import("./sandbox/child/standalone.ts") = await import(STANDALONE_ENTRY.href);
  Deno.exit(await entry.runStandalone(JSON.parse(order)));
}

async function main(words: readonly string[]): Promise<number> {
  if (Deno.build.standalone) await exitIfScriptProcess(words);
  const parsed = parse(COMMANDS, words, TOPIC_COMMAND);
  if (typeof parsed === "number") return parsed;
  try {
    return await (await parsed.command.load()).main(parsed.invocation);
  } catch (thrown) {
    console.error("%s", `qth-yarp: ${printable(messageOf(thrown))}`);
    return thrown instanceof UsageError ? 2 : 1;
  }
}

Deno.exit(await main(Deno.args));
