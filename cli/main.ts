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

async function main(words: readonly string[]): Promise<number> {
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
