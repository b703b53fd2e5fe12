/** Turns the `--allow-…` flags into what a script is granted. */

import { dirname, extname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { checkFilter } from "../../src/mqtt/topics.ts";
import { siblingsOf } from "../../src/storage/disk.ts";
import { messageOf } from "../../src/value/printable.ts";
import { type Flags, UsageError } from "../command.ts";
import { INNER_CODE } from "./entries.ts";
import type { Access, TopicGrants } from "./protocol.ts";

const KINDS = ["read", "write", "net", "env", "run", "sys", "ffi", "import"] as const;

export interface Grants {
  /** For the Worker. */
  readonly permissions: Deno.PermissionOptions;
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
  if (given.includes("")) throw new UsageError(`The list of --allow-${kind} has an empty item.`);
  return given;
}

function pathsOf(flags: Flags, kind: "read" | "write"): boolean | string[] {
  const given = listOf(flags, kind);
  return Array.isArray(given) ? given.map((path) => resolve(path)) : given;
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

export function grantsOf(flags: Flags): Grants {
  const topics = { publish: filtersOf(flags, "publish"), subscribe: filtersOf(flags, "subscribe") };
  if (flags.allowAll) {
    const access = [...KINDS, "all"] as const;
    return { permissions: "inherit", access, readable: true, stateFiles: [], topics };
  }
  const given = Object.fromEntries(KINDS.map((kind) => [kind, listOf(flags, kind)]));
  const [read, write] = [pathsOf(flags, "read"), pathsOf(flags, "write")];
  // A state file is replaced through files beside it, which nobody would think to grant.
  const stateFiles = Array.isArray(write) ? write.filter((path) => extname(path) === ".json") : [];
  const siblings = stateFiles.flatMap(siblingsOf);
  const code = INNER_CODE.map((url) => fileURLToPath(url));
  return {
    permissions: {
      ...given,
      read: read === true || [...read || [], ...siblings, ...code],
      write: Array.isArray(write) ? [...write, ...siblings] : write,
    },
    access: KINDS.filter((kind) => given[kind]),
    readable: read,
    stateFiles,
    topics,
  };
}

/** Makes the folders of granted state files, which a grant of just the file would not allow. */
export function makeStateFolders({ stateFiles }: Grants): void {
  for (const path of stateFiles) Deno.mkdirSync(dirname(path), { recursive: true });
}
