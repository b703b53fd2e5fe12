#!/usr/bin/env -S deno run -A --no-prompt
/**
 * The `qth-yarp` command.
 *
 * @module
 */

import { messageOf, printable } from "../src/value/printable.ts";
import { UsageError } from "./command.ts";
import { parse } from "./parse.ts";
import { STANDALONE_ENTRY, STANDALONE_FLAG } from "./sandbox/entry_points.ts";
import { COMMANDS } from "./commands/all.ts";
import { TOPIC_COMMAND } from "./commands/shell/commands.ts";

/** A compiled binary has no `deno` to run a script with, so `run` starts the binary again. */
async function beScriptProcess(order: string): Promise<number> {
  const standalone: typeof import("./sandbox/child/standalone.ts") = await import(
    STANDALONE_ENTRY.href
  );
  return standalone.runStandalone(JSON.parse(order));
}

async function main(words: readonly string[]): Promise<number> {
  if (Deno.build.standalone && words[0] === STANDALONE_FLAG) return beScriptProcess(words[1]);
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
