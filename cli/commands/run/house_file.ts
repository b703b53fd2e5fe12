/** Reads a house file, which names scripts and gives each its own grants, arguments and state. */

import { basename, dirname, extname, resolve } from "node:path";
import { messageOf, quote } from "../../../src/value/printable.ts";
import { asUsage, type Flags, type Invocation, UsageError } from "../../command.ts";
import { isWithin, readSource } from "../../script_modules.ts";
import { closeNames } from "../../suggest.ts";
import { flagKey } from "../../words.ts";
import { limitsOf, type ScriptPlan, stateFolderOf, storePathOf } from "./script_plan.ts";
import {
  lineOfKey,
  parseSettings,
  type SettingPath,
  SettingsSyntaxError,
} from "./settings_text.ts";

const MAX_CHARACTERS = 128 * 1024;
const MAX_SCRIPTS = 200;

const GRANT_KEYS = "publish subscribe read write net env run sys ffi import all".split(" ")
  .map((kind) => `allow-${kind}`);
const LIMIT_KEYS = ["memory-limit", "stuck-after"];
const HOUSE_KEYS = ["script", "state", ...LIMIT_KEYS];
const SCRIPT_KEYS = ["path", "name", "args", "state", ...GRANT_KEYS, ...LIMIT_KEYS];

/** A setting is wrong. The message completes a sentence about its line. */
class SettingError extends Error {
  constructor(readonly path: SettingPath, message: string) {
    super(message);
  }
}

/** A table of the file, and where it stands. */
interface SettingsTable {
  readonly at: SettingPath;
  readonly fields: Readonly<Record<string, unknown>>;
}

function refuse({ at }: SettingsTable, key: string, problem: string): never {
  throw new SettingError([...at, key], problem);
}

function wrongType(table: SettingsTable, key: string, wanted: string): never {
  return refuse(table, key, `${key} must be ${wanted}, but is ${quote(table.fields[key])}`);
}

function tableOf(given: unknown, at: SettingPath, keys: readonly string[]): SettingsTable {
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new SettingError(at, `${quote(given)} stands where a table of settings should`);
  }
  const table = { at, fields: given as SettingsTable["fields"] };
  for (const key of Object.keys(given).filter((key) => !keys.includes(key))) {
    const [close] = closeNames(key, keys);
    const advice = SCRIPT_KEYS.includes(key)
      ? "It belongs to one script"
      : close
      ? `Did you mean ${close}?`
      : `Choose from ${keys.join(", ")}`;
    refuse(table, key, `${quote(key)} is not a setting here. ${advice}`);
  }
  return table;
}

function isText(given: unknown): given is string {
  return typeof given === "string" && given !== "" && !given.includes("\0");
}

/** The flag that a grant or a limit stands for. */
function flagOf(table: SettingsTable, key: string): Flags[string] {
  const given = table.fields[key];
  if (LIMIT_KEYS.includes(key)) {
    return typeof given === "number" || isText(given)
      ? `${given}`
      : wrongType(table, key, "a number or text");
  }
  if (given === true) return true;
  // Topics are open unless a list says otherwise, so there `false` has to be the empty list.
  if (given === false) return /publish|subscribe/.test(key) ? [] : undefined;
  if (key === "allow-all") return wrongType(table, key, "true or false");
  if (Array.isArray(given) && given.every(isText)) return given;
  return wrongType(table, key, 'true, false or a list of texts, such as ["a", "b"]');
}

function flagsOf(table: SettingsTable, folder: string): Flags {
  const keys = [...GRANT_KEYS, ...LIMIT_KEYS].filter((key) => key in table.fields);
  return Object.fromEntries(keys.map((key) => {
    const name = flagKey(`--${key}`);
    const flag = flagOf(table, key);
    try {
      limitsOf({ [name]: flag }, folder);
    } catch (thrown) {
      refuse(table, key, messageOf(thrown).replace(`--${key}`, key));
    }
    return [name, flag];
  }));
}

function stateOf(table: SettingsTable, folder: string, otherwise?: string): string | undefined {
  const { state } = table.fields;
  if (state === undefined) return otherwise;
  if (state === false) return undefined;
  return isText(state) ? resolve(folder, state) : wrongType(table, "state", "a folder, or false");
}

function planOf(table: SettingsTable, folder: string, defaults: Flags, state?: string): ScriptPlan {
  const { path, args = [], name: givenName } = table.fields;
  if (path === undefined) {
    refuse(table, Object.keys(table.fields)[0] ?? "path", "this script has no path");
  }
  if (!isText(path)) return wrongType(table, "path", "the name of a file");
  try {
    readSource(resolve(folder, path));
  } catch (thrown) {
    refuse(table, "path", messageOf(thrown));
  }
  const name = givenName === undefined ? basename(path) : givenName;
  if (!isText(name) || /[/\\]/.test(name) || name.length > 200) {
    return wrongType(table, "name", "a short text with no slash");
  }
  if (!Array.isArray(args) || !args.every((word) => typeof word === "string")) {
    return wrongType(table, "args", 'a list of texts, such as ["garage", "2"]');
  }
  const limits = limitsOf({ ...defaults, ...flagsOf(table, folder) }, folder);
  const storePath = storePathOf(stateOf(table, folder, state), name);
  return { ...limits, name, path: resolve(folder, path), folder, args, storePath };
}

/** A script that could rewrite the house file, or another script, could give itself any grant. */
function checkWrites(
  table: SettingsTable,
  plan: ScriptPlan,
  others: ScriptPlan[],
  house: string,
): void {
  const { permissions: { write }, access } = plan.grants;
  if (write === false || access.includes("all")) return;
  const exposed = [house, ...others.map(({ path }) => path)]
    .find((file) => write === true || write.some((granted) => isWithin(granted, file)));
  if (exposed === undefined) return;
  const problem = `allow-write covers ${quote(basename(exposed))}, so this script could give ` +
    'itself more grants. Name a folder of its own, such as ["data"]';
  refuse(table, "allow-write", problem);
}

function plansOf(settings: unknown, file: string, flags: Flags): ScriptPlan[] {
  const folder = dirname(file);
  const house = tableOf(settings, [], HOUSE_KEYS);
  const { script: entries } = house.fields;
  if (!Array.isArray(entries) || entries.length === 0 || entries.length > MAX_SCRIPTS) {
    const example = /\.toml$/i.test(file) ? "[[script]]" : '"script": [{ "path": "a.ts" }]';
    refuse(house, "script", `it must list from 1 to ${MAX_SCRIPTS} scripts, as in ${example}`);
  }
  const defaults = { ...flagsOf(house, folder), ...flags };
  const state = stateFolderOf(flags) ?? stateOf(house, folder);
  const tables = entries.map((entry, i) => tableOf(entry, ["script", i], SCRIPT_KEYS));
  const plans = tables.map((table) => planOf(table, folder, defaults, state));
  for (const [i, plan] of plans.entries()) {
    // Some file systems ignore case, and a name is also that of a store.
    if (plans.findIndex(({ name }) => name.toLowerCase() === plan.name.toLowerCase()) < i) {
      const key = "name" in tables[i].fields ? "name" : "path";
      refuse(tables[i], key, `two scripts are called ${quote(plan.name)}. Give each its own name`);
    }
    checkWrites(tables[i], plan, plans.toSpliced(i, 1), file);
  }
  return plans;
}

/** The scripts of the house file that the command line names. */
export function plansFromHouseFile(given: string, { args, flags, rest }: Invocation): ScriptPlan[] {
  const named = quote(given, 300);
  const grant = Object.keys(flags).find((name) => name.startsWith("allow"));
  const extra = args.length > 1
    ? "the other scripts"
    : rest.length > 0
    ? "the arguments"
    : grant && `allow-${grant.slice(5).toLowerCase()}`;
  if (extra) throw new UsageError(`${named} is a house file, so put ${extra} in it.`);
  const text = asUsage(() => readSource(given)).replace(/\r\n?/g, "\n");
  if (text.length > MAX_CHARACTERS) throw new UsageError(`${named} is over the limit of 128 KiB.`);
  const format = extname(given).toLowerCase() === ".toml" ? "toml" : "json";
  try {
    return plansOf(parseSettings(text, format), resolve(given), flags);
  } catch (thrown) {
    if (!(thrown instanceof SettingError || thrown instanceof SettingsSyntaxError)) throw thrown;
    const line = thrown instanceof SettingError
      ? lineOfKey(text, format, thrown.path)
      : thrown.line;
    throw new UsageError(`Line ${line} of ${named}: ${thrown.message.replace(/(?<![.?])$/, ".")}`);
  }
}
