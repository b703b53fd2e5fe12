/** Turns the `--allow-…` flags into what a script is granted. */

import { dirname, extname, resolve } from "node:path";
import { checkFilter } from "../../src/mqtt/topics.ts";
import { siblingsOf } from "../../src/storage/disk.ts";
import { messageOf } from "../../src/value/printable.ts";
import { asUsage, type Flags, UsageError } from "../command.ts";
import type { Access, TopicGrants } from "./protocol.ts";

const KINDS = ["read", "write", "net", "env", "run", "sys", "ffi", "import"] as const;

export type PermissionKind = typeof KINDS[number];

export interface Grants {
  /** Each of Deno's permissions: granted, refused, or limited to a list. */
  readonly permissions: Readonly<Record<PermissionKind, boolean | string[]>>;
  readonly access: readonly Access[];
  /** The absolute paths from which modules may be loaded, besides a script's own folder. */
  readonly readable: boolean | readonly string[];
  /** The single files that may be written, which may be state files. */
  readonly stateFiles: readonly string[];
  readonly topics: TopicGrants;
}

/** The list of a Deno-style flag, or whether it was given bare. */
function listOf(flags: Flags, kind: string): boolean | string[] {
  const given = flags[`allow${kind[0].toUpperCase()}${kind.slice(1)}`];
  if (!Array.isArray(given)) return given === true;
  // Deno would take an empty list for a grant of everything.
  if (given.length === 0 && !/publish|subscribe/.test(kind)) return false;
  if (given.includes("")) throw new UsageError(`The list of --allow-${kind} has an empty item.`);
  return given;
}

function filtersOf(flags: Flags, kind: "publish" | "subscribe"): string[] | undefined {
  const given = listOf(flags, kind);
  if (!Array.isArray(given)) return undefined;
  try {
    given.forEach(checkFilter);
  } catch (thrown) {
    throw new UsageError(`--allow-${kind}: ${messageOf(thrown)}`);
  }
  return given;
}

/** Throws on an item that Deno would not accept, which it tells only to one who uses the list. */
function checkList(kind: PermissionKind, list: string[]): void {
  const deno = { permissions: { [kind]: list } };
  asUsage(() => new Worker("data:text/javascript,", { type: "module", deno }).terminate());
}

/** Relative paths start at `folder`. */
export function grantsOf(flags: Flags, folder: string): Grants {
  const topics = { publish: filtersOf(flags, "publish"), subscribe: filtersOf(flags, "subscribe") };
  const given = Object.fromEntries(
    KINDS.map((kind) => [kind, flags.allowAll === true || listOf(flags, kind)]),
  ) as Grants["permissions"];
  for (const kind of ["net", "env", "sys", "import"] as const) {
    if (Array.isArray(given[kind])) checkList(kind, given[kind]);
  }
  const [read, write] = [given.read, given.write].map((paths) =>
    Array.isArray(paths) ? paths.map((path) => resolve(folder, path)) : paths
  );
  // A state file is replaced through files beside it, which nobody would think to grant.
  const stateFiles = Array.isArray(write) ? write.filter((path) => extname(path) === ".json") : [];
  const withSiblings = (paths: boolean | string[]): boolean | string[] =>
    paths === true || stateFiles.length === 0
      ? paths
      : [...paths || [], ...stateFiles.flatMap(siblingsOf)];
  return {
    permissions: { ...given, read: withSiblings(read), write: withSiblings(write) },
    access: [...KINDS.filter((kind) => given[kind]), ...flags.allowAll ? ["all" as const] : []],
    readable: read,
    stateFiles,
    topics,
  };
}

/** Makes the folders of granted state files, which a grant of just the file would not allow. */
export function makeStateFolders({ stateFiles }: Grants): void {
  for (const path of stateFiles) Deno.mkdirSync(dirname(path), { recursive: true });
}
