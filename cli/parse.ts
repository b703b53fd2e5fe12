/** Parses the command line. This is the only file that knows which library does it. */

import { Command as Parser, CommanderError, Option } from "@commander-js/extra-typings";
import manifest from "../deno.json" with { type: "json" };
import { printable, quote } from "../src/value/printable.ts";
import type { Command, Flag, Flags, Invocation } from "./command.ts";
import { closeNames } from "./suggest.ts";
import { namedCommand, scan } from "./words.ts";

const PROGRAM = "qth-yarp";

const OVERVIEW = `Home automations over MQTT, written like spreadsheet formulas.

With no command, it starts the REPL. With a topic in place of a command, it
gets, sets, watches or sends, as the topic's registration says.`;

const EXAMPLES = [
  "qth-yarp --demo",
  "qth-yarp run heating.ts",
  "qth-yarp house/temperature",
  "qth-yarp get --help",
];

/** Stands for "no list" after a Deno-style flag. No command line can hold a NUL. */
const BARE = "\0";

/** Goes before an argument that the parser would take for a flag, and is removed afterwards. */
const SHIELD = "\0";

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

/** A command to run, or an exit code if help, the version or an error was printed. */
export type Parsed = { command: Command; invocation: Invocation } | number;

function newParser(name: string, description: string, examples: readonly string[]): Parser {
  return new Parser(name)
    .description(description)
    .addHelpText("after", `\nExamples:\n${examples.map((line) => `  ${line}`).join("\n")}`)
    .configureOutput({
      // `console` has written everything by the time it returns, and ignores a closed pipe.
      writeOut: (text) => console.log("%s", text.replace(/\n$/, "")),
      outputError: (text) => complain(text.replace(/^error: /, "").replace(/\n(?=\(Did)/, " ")),
    })
    .exitOverride();
}

function complain(text: string): number {
  console.error("%s", `${PROGRAM}: ${printable(text.trimEnd().replaceAll(SHIELD, ""))}`);
  return 2;
}

/** The exit code, if the parser printed something in place of accepting the words. */
function feed(parser: Parser, words: readonly string[]): number | undefined {
  try {
    parser.parse(words, { from: "user" });
  } catch (thrown) {
    if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? 0 : 2;
    throw thrown;
  }
}

/**
 * Shields negative numbers, which the parser accepts only from a command that has no flag such as
 * `-0`. A flag's own spelling is a number too where it stands in the place of a value that is
 * otherwise missing, so that `set shed/temperature -1` sets it to -1.
 */
function shieldNumbers(command: Command, words: readonly string[]): string[] {
  const positions = [...scan(words, command.flags).positions];
  if (positions.length === 1 && command.arguments?.[1]?.spelling === "[value]") {
    const digitless = command.flags?.filter(({ spelling }) => !/^-\d$/.test(spelling));
    const later = scan(words, digitless).positions.filter((i) => i > positions[0]);
    positions.push(...later.filter((i) => /^-\d$/.test(words[i])).slice(0, 1));
  }
  return words.map((word, i) =>
    positions.includes(i) && /^-[\d.]/.test(word) ? SHIELD + word : word
  );
}

function parseAs(command: Command, words: readonly string[]): Parsed {
  const { name, summary, details, examples, flags = [], passesOn } = command;
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const rest = passesOn ? words.slice(end + 1) : [];
  const bare = flags.filter(isDenoStyle).map(({ spelling }) => spelling.split("[")[0]);
  const own = words.slice(0, passesOn ? end : undefined)
    .map((word, i) => i < end && bare.includes(word) ? `${word}=${BARE}` : word);

  const sentence = summary.replace(
    /^(.)(.*?)\.?$/,
    (_, first, more) => `${first.toUpperCase()}${more}.`,
  );
  const description = details ? `${sentence}\n\n${details}` : sentence;
  const parser = newParser(`${PROGRAM} ${name}`.trim(), description, examples);
  for (const { spelling, help } of command.arguments ?? []) parser.argument(spelling, help);
  for (const flag of flags) parser.addOption(optionFor(flag));
  const code = feed(parser, shieldNumbers(command, own));
  const args = parser.args.map((word) => word.replace(SHIELD, ""));
  return code ?? { command, invocation: { args, flags: parser.opts() as Flags, rest } };
}

/** Prints the program's help or its version, whichever `flag` asks for. */
function describeProgram(commands: readonly Command[], flag: string): number {
  const program = newParser(PROGRAM, OVERVIEW, EXAMPLES)
    .usage(`[command] [options]\n       ${PROGRAM} [options] <topic> [value]`)
    .version(manifest.version)
    .configureHelp({ subcommandTerm: (command) => command.name() });
  for (const { name, summary } of commands) program.command(name).summary(summary);
  return feed(program, [flag])!;
}

/**
 * Parses a command line. One with nothing but flags goes to the command named `repl`, and one whose
 * first argument is not a command's name, nor close to one, goes to `fallback`.
 */
export function parse(
  commands: readonly Command[],
  words: readonly string[],
  fallback?: Command,
): Parsed {
  // `deno task cli -- get …` passes on the dashes that npm would have swallowed.
  const named = namedCommand(commands, words[0] === "--" ? words.slice(1) : words);
  if (named) return parseAs(named.command, named.words);

  const repl = commands.find(({ name }) => name === "repl");
  const [first, second, third] = scan(words, [...repl?.flags ?? [], ...fallback?.flags ?? []])
    .positions
    .map((i): string | undefined => words[i]);
  if (first === undefined) {
    const asked = words.find((word) => /^(-h|--help|-V|--version)$/.test(word));
    return repl && !asked ? parseAs(repl, words) : describeProgram(commands, asked ?? "--help");
  }
  if (first === "help") return parse(commands, second ? [second, "--help"] : ["--help"], fallback);

  const close = closeNames(first, [...commands.map(({ name }) => name), "help"]);
  // A topic and its value are two words at most, so three are meant as a command and its arguments.
  const mayBeTopic = close.length === 0 && (third === undefined || first.includes("/"));
  if (fallback && mayBeTopic) return parseAs(fallback, words);
  const advice = close.length > 0 ? `Did you mean ${close.join(" or ")}?` : "See --help.";
  return complain(`${quote(first)} is not a command. ${advice}`);
}
