/** Parses the command line. This is the only file that knows which library does it. */

import { Command as Parser, CommanderError, Option } from "@commander-js/extra-typings";
import manifest from "../deno.json" with { type: "json" };
import type { Command, Flag, Flags, Invocation } from "./command.ts";

/** Stands for "no list" after a Deno-style flag. No command line can hold a NUL. */
const BARE = "\0";

function isDenoStyle(flag: Flag): boolean {
  return flag.spelling.includes("[=");
}

function optionFor(flag: Flag): Option {
  const option = new Option(flag.spelling.replace(/\[=<(.*)>\]/, " <$1>"), flag.help);
  if (flag.group) option.helpGroup(flag.group);
  if (isDenoStyle(flag)) {
    option.flags = flag.spelling;
    option.argParser((text: string, before: true | string[] | undefined) =>
      text === BARE || before === true ? true : [...before ?? [], ...text.split(",")]
    );
  }
  return option;
}

/** The command and its invocation, or an exit code if help, the version or an error was printed. */
export function parse(
  commands: readonly Command[],
  words: readonly string[],
): { command: Command; invocation: Invocation } | number {
  const named = commands.find(({ name }) => name === words[0]);
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const rest = named?.passesOn ? words.slice(end + 1) : [];
  const bare = named?.flags?.filter(isDenoStyle).map(({ spelling }) => spelling.split("[")[0]);
  const own = words.slice(0, named?.passesOn ? end : undefined)
    .map((word, i) => i < end && bare?.includes(word) ? `${word}=${BARE}` : word);

  let parsed: { command: Command; invocation: Invocation } | undefined;
  const program = new Parser("qth-yarp")
    .description("Home automations over MQTT, written like spreadsheet formulas.")
    .version(manifest.version)
    .enablePositionalOptions()
    .exitOverride();
  for (const command of commands) {
    const parser = program.command(command.name)
      .summary(command.summary)
      .description([command.summary, command.details].filter(Boolean).join("\n\n"))
      .addHelpText(
        "after",
        `\nExamples:\n${command.examples.map((line) => `  ${line}`).join("\n")}`,
      );
    for (const { spelling, help } of command.arguments ?? []) parser.argument(spelling, help);
    for (const flag of command.flags ?? []) parser.addOption(optionFor(flag));
    parser.action(() => {
      parsed = { command, invocation: { args: parser.args, flags: parser.opts() as Flags, rest } };
    });
  }
  try {
    program.parse(own, { from: "user" });
  } catch (thrown) {
    if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? 0 : 2;
    throw thrown;
  }
  return parsed!;
}
