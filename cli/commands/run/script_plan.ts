/** What is settled about a script before it runs, whether by flags or by a house file. */

import { basename, resolve } from "node:path";
import { STORE_EXTENSION } from "../../../src/storage/sqlite_store.ts";
import { quote } from "../../../src/value/printable.ts";
import { asUsage, type Flags, type Invocation, textFlag, UsageError } from "../../command.ts";
import { durationFlag, integerFlag } from "../../flag_values.ts";
import { type Grants, grantsOf } from "../../sandbox/grants.ts";
import { readSource } from "../../script_modules.ts";

export interface ScriptLimits {
  readonly grants: Grants;
  readonly heapMiB: number;
  /** How many milliseconds it may go without answering. */
  readonly patience: number;
}

export interface ScriptPlan extends ScriptLimits {
  /** What its messages and its output call it. */
  readonly name: string;
  /** Absolute, like the other paths. */
  readonly path: string;
  /** Its working folder. */
  readonly folder: string;
  readonly args: readonly string[];
  /** Where the host keeps its state. */
  readonly storePath?: string;
}

/** Reads the flags that a house file can set for each script. Relative paths start at `folder`. */
export function limitsOf(flags: Flags, folder: string): ScriptLimits {
  const patience = durationFlag(flags, "stuckAfter") ?? 15_000;
  if (patience < 1000 || patience > 86_400_000) {
    throw new UsageError(
      `--stuck-after must be from 1s to 24h, but is ${quote(flags.stuckAfter)}.`,
    );
  }
  const heapMiB = integerFlag(flags, "memoryLimit", 16, 65_536) ?? 256;
  return { grants: grantsOf(flags, folder), heapMiB, patience };
}

/** The folder of `--state`, if that was given. */
export function stateFolderOf(flags: Flags): string | undefined {
  const given = textFlag(flags, "state");
  if (given === "") throw new UsageError("--state needs a folder, but is empty.");
  return given && resolve(given);
}

/** A store goes by the script's name alone, so that moving the script does not lose it. */
export function storePathOf(stateFolder: string | undefined, name: string): string | undefined {
  return stateFolder && resolve(stateFolder, name + STORE_EXTENSION);
}

/** The scripts that the command line names, which all get its flags. */
export function plansFromFlags({ args: names, flags, rest }: Invocation): ScriptPlan[] {
  const bare = Object.keys(flags).find((name) =>
    /^allow(?!All)/.test(name) && flags[name] === true
  );
  const stateFolder = stateFolderOf(flags);
  for (const [i, name] of names.entries()) {
    const advice = bare
      ? ` A grant's list follows an equals sign: --allow-${bare.slice(5).toLowerCase()}=….`
      : i > 0
      ? " A script's own arguments go after --."
      : "";
    asUsage(() => readSource(name), advice);
    if (names.findIndex((other) => resolve(other) === resolve(name)) < i) {
      throw new UsageError(`The script ${quote(name)} is named twice.`);
    }
    const namesake = names.slice(0, i).find((other) => basename(other) === basename(name));
    if (stateFolder && namesake) {
      throw new UsageError(
        `${quote(namesake)} and ${quote(name)} would share one store under --state. Rename one, ` +
          "or give each a name in a house file.",
      );
    }
  }
  const folder = Deno.cwd();
  const limits = limitsOf(flags, folder);
  const namesClash = new Set(names.map((name) => basename(name))).size < names.length;
  return names.map((given) => {
    const name = namesClash ? given : basename(given);
    const storePath = storePathOf(stateFolder, name);
    return { ...limits, name, path: resolve(given), folder, args: rest, storePath };
  });
}
