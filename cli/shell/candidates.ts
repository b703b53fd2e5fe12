/** What could come next on a command line. */

import type { Command, Completes, Flag, Flags } from "../command.ts";
import { flagKey, namedCommand, namesOf, scan } from "../words.ts";

/** A word to offer. */
export interface ShellCandidate {
  readonly word: string;
  readonly help?: string | null;
}

/** Finds the topics that continue a prefix, on the broker that the flags name. */
export type TopicFinder = (prefix: string, flags: Flags) => Promise<ShellCandidate[]>;

const HELP: Flag = { spelling: "-h, --help", help: "show the help" };
const VERSION: Flag = { spelling: "-V, --version", help: "show the version" };

function keyOf(flag: Flag): string {
  return flagKey(namesOf(flag).at(-1)!);
}

/** The candidates for `typed`, which follows the words `before`, or "files" to leave it to the shell. */
export async function candidates(
  commands: readonly Command[],
  fallback: Command,
  before: readonly string[],
  typed: string,
  findTopics: TopicFinder,
): Promise<ShellCandidate[] | "files"> {
  const named = namedCommand(commands, before);
  const { command, words } = named ?? { command: fallback, words: before };
  const repl = named ? undefined : commands.find(({ name }) => name === "repl");
  const flags = [...command.flags ?? [], ...repl?.flags ?? [], HELP, ...named ? [] : [VERSION]];
  const { positions, values, awaited } = scan(words, flags);
  const fitting = (all: ShellCandidate[]): ShellCandidate[] =>
    all.filter(({ word }) => word.startsWith(typed));
  const offer = async (
    what: Completes | undefined,
    lead = "",
  ): Promise<ShellCandidate[] | "files"> => {
    if (what === "file") return "files";
    const given = Object.fromEntries([...values].map(([flag, text]) => [keyOf(flag), text]));
    const found = what === "topic"
      ? await findTopics(typed.slice(lead.length), given)
      : (what ?? []).map((word) => ({ word }));
    return fitting(found.map((candidate) => ({ ...candidate, word: lead + candidate.word })));
  };

  if (awaited) return offer(awaited.completes);
  const flagsEnded = words.includes("--");
  if (flagsEnded && command.passesOn) return "files";
  if (typed.startsWith("-") && !flagsEnded) {
    const [lead] = typed.match(/^--[^=]+=/) ?? [];
    if (lead) {
      return offer(
        flags.find((flag) => namesOf(flag).includes(lead.slice(0, -1)))?.completes,
        lead,
      );
    }
    const helps = new Map(flags.flatMap((flag) => namesOf(flag).map((name) => [name, flag.help])));
    return fitting([...helps].map(([word, help]) => ({ word, help })));
  }
  if (!named && positions.length === (words[positions[0]] === "help" ? 1 : 0)) {
    const names = fitting(commands.map(({ name, summary }) => ({ word: name, help: summary })));
    if (names.length > 0 || positions.length > 0) return names;
  }
  const last = command.arguments?.at(-1);
  const argument = command.arguments?.[positions.length] ??
    (last?.spelling.includes("...") ? last : undefined);
  const found = await offer(argument?.completes);
  // A topic that starts with a dash would be read as a flag.
  return found === "files" || flagsEnded ? found : found.filter(({ word }) => word[0] !== "-");
}
