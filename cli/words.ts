/** Finds its way around a command line without judging it, to choose a command or to complete one. */

import type { Command, Flag } from "./command.ts";

/** The ways to write a flag, such as `-P` and `--port`. */
export function namesOf({ spelling }: Flag): string[] {
  return spelling.match(/(?<=^| )--?[\w-]+/g) ?? [];
}

/** The key under which a long flag's value is found: `stuckAfter` for `--stuck-after`. */
export function flagKey(name: string): string {
  return name.slice(2).replace(/-(.)/g, (_, letter) => letter.toUpperCase());
}

/** What {@linkcode scan} makes of some words. */
export interface Scan {
  /** The indexes of the words that are arguments. */
  readonly positions: readonly number[];
  /** The flags that were given a value. */
  readonly values: ReadonlyMap<Flag, string>;
  /** The last word is this flag, and its value is still to come. */
  readonly awaited: Flag | undefined;
}

/** Tells arguments from flags and their values. An unknown flag is taken for a switch. */
export function scan(words: readonly string[], flags: readonly Flag[] = []): Scan {
  const valued = (name: string): Flag | undefined =>
    flags.find((flag) => flag.spelling.includes(" <") && namesOf(flag).includes(name));
  const positions: number[] = [];
  const values = new Map<Flag, string>();
  let awaited: Flag | undefined;
  let ended = false;
  words.forEach((word, i) => {
    if (awaited) {
      values.set(awaited, word);
      awaited = undefined;
    } else if (ended || !word.startsWith("-") || word === "-" || isNegative(word, flags)) {
      positions.push(i);
    } else if (word === "--") {
      ended = true;
    } else {
      // In a cluster such as `-lP1883`, the first flag that takes a value takes the rest.
      const long = word.startsWith("--");
      const end = long ? `${word}=`.indexOf("=") : word.split("").findIndex((c) => valued(`-${c}`));
      const flag = valued(long ? word.slice(0, end) : `-${word[end]}`);
      if (flag && end + (long ? 0 : 1) < word.length) values.set(flag, word.slice(end + 1));
      else awaited = flag;
    }
  });
  return { positions, values, awaited };
}

/** Whether a word is meant as a number. `-1` and `-1p` are flags where there is a flag `-1`. */
function isNegative(word: string, flags: readonly Flag[]): boolean {
  const first = /^-\d(?=$|[a-df-zA-DF-Z])/.exec(word)?.[0];
  return /^-[\d.]/.test(word) &&
    !flags.some((flag) => namesOf(flag).some((name) => name === first));
}

/** The command that the words name, and the other words. Its flags may come before its name. */
export function namedCommand(
  commands: readonly Command[],
  words: readonly string[],
): { command: Command; words: string[] } | undefined {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const everyFlag = commands.flatMap(({ flags = [] }) => flags);
  for (const command of commands) {
    if (!words.includes(command.name)) continue;
    // Other commands' flags count too, or the `ls` in `-d ls house/light` would be a command.
    const own = command.flags?.flatMap(namesOf) ?? [];
    const foreign = everyFlag.filter((flag) => !namesOf(flag).some((name) => own.includes(name)));
    const [first] = scan(words.slice(0, end), [...command.flags ?? [], ...foreign]).positions;
    if (words[first] === command.name) return { command, words: words.toSpliced(first, 1) };
  }
}
