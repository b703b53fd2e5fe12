/** Commands as plain data, so that parsing, help and completion share one description of them. */

import { messageOf } from "../src/value/printable.ts";

/** What a shell may offer for a word. */
export type Completes = "file" | "topic" | readonly string[];

/** An option of a command. */
export interface Flag {
  /** Such as `-P, --port <port>`. A Deno-style `--allow-read[=<paths>]` takes its list only after `=`. */
  readonly spelling: string;
  readonly help: string;
  /** The heading that it stands under in the help. */
  readonly group?: string;
  readonly completes?: Completes;
}

/** A positional argument. */
export interface Argument {
  /** `<needed>`, `[optional]`, or either with `...` after the name. */
  readonly spelling: string;
  readonly help: string;
  readonly completes?: Completes;
}

/**
 * The flags that were given, by their long name in camelCase. A switch is `true` and a value is its
 * text. A Deno-style flag is `true` when bare, and otherwise the items of all its lists.
 */
export type Flags = Readonly<Record<string, true | string | readonly string[] | undefined>>;

/** One use of a command. */
export interface Invocation {
  readonly args: readonly string[];
  readonly flags: Flags;
  /** What followed `--`, for a command with `passesOn`. */
  readonly rest: readonly string[];
}

/** A subcommand of `qth-yarp`. */
export interface Command {
  readonly name: string;
  /** One line that starts in lower case, for the list of commands. */
  readonly summary: string;
  /** More, for the command's own help. */
  readonly details?: string;
  readonly arguments?: readonly Argument[];
  readonly flags?: readonly Flag[];
  /** Whole command lines; at least one. */
  readonly examples: readonly string[];
  /** What follows `--` goes to `rest`, and is not an argument. */
  readonly passesOn?: boolean;
  /** Imports the code, so that a command loads only what it needs. `main` gives the exit code. */
  load(): Promise<{ main(invocation: Invocation): Promise<number> }>;
}

/** The command line is wrong. It is printed without a stack, and the exit code is 2. */
export class UsageError extends Error {
  override name = "UsageError";
}

/** Runs one of the library's checks, whose complaint is here about the command line. */
export function asUsage<T>(check: () => T, advice = ""): T {
  try {
    return check();
  } catch (thrown) {
    throw new UsageError(messageOf(thrown) + advice);
  }
}

/** The text of a flag that takes a value. */
export function textFlag(flags: Flags, name: string): string | undefined {
  const given = flags[name];
  return typeof given === "string" ? given : undefined;
}
