/** `qth-yarp completions`: prints a shell's script, and answers that script's questions. */

import { printable, quote } from "../../../src/value/printable.ts";
import { type Invocation, UsageError } from "../../command.ts";
import { replacement, splitLine } from "../../shell/bash_words.ts";
import { candidates, type ShellCandidate, type TopicFinder } from "../../shell/candidates.ts";
import { SCRIPTS } from "../../shell/completion_scripts.ts";
import { COMMANDS } from "../all.ts";
import { TOPIC_COMMAND } from "./commands.ts";

const findTopics: TopicFinder = async (prefix, flags) =>
  (await import("../../shell/live_topics.ts")).liveTopics(prefix, flags);

/** Bash gives the line and the part of it to be replaced. The others give the words, unquoted. */
async function answer(shell: string, question: readonly string[]): Promise<string[]> {
  const [line, tail = ""] = question;
  const words = shell === "bash" ? splitLine(line).words.slice(1) : question;
  const typed = words.at(-1) ?? "";
  const found = await candidates(COMMANDS, TOPIC_COMMAND, words.slice(0, -1), typed, findTopics);
  if (found === "files") return ["files"];
  const spell = ({ word, help }: ShellCandidate): string => {
    if (shell === "bash") return replacement(line, tail, word);
    return shell === "fish" && help ? `${word}\t${printable(help.slice(0, 200))}` : word;
  };
  return ["words", ...found.map(spell)];
}

/** Prints the script or, given words after `--`, their completions. */
export async function main({ args: [shell], rest }: Invocation): Promise<number> {
  const script = SCRIPTS.get(shell);
  if (script === undefined) {
    throw new UsageError(`The shell must be bash, zsh or fish, but is ${quote(shell)}.`);
  }
  console.log("%s", rest.length === 0 ? script : (await answer(shell, rest)).join("\n"));
  return 0;
}
