/**
 * Decides which packages and built-in modules a script may load. A script can replace any global or
 * prototype method, so the decision uses only tables and functions that were set aside before it ran.
 */

import { builtinModules } from "node:module";
import { quote } from "../../../src/value/printable.ts";
import type { Access } from "../protocol.ts";

// A module that is not listed needs -A. Many of those reach past Deno's permissions: they start
// threads that are not confined, hook the module loader, or set flags for the whole process.
const NEEDS: readonly (readonly [names: string, anyOf: readonly Access[]])[] = [
  [
    "assert async_hooks buffer console constants crypto events os path perf_hooks process punycode " +
    "querystring stream string_decoder timers url util zlib",
    [],
  ],
  ["fs sqlite", ["read", "write"]],
  ["dgram dns http http2 https net tls", ["net"]],
  ["child_process", ["run"]],
];

const { NotCapable } = Deno.errors;
const OwnURL = URL;
const getter = (name: string): (url: URL) => string =>
  Function.prototype.call.bind(Object.getOwnPropertyDescriptor(URL.prototype, name)!.get!);
const protocolOf = getter("protocol");
const hrefOf = getter("href");

/** Whether a specifier is a whole `file:` URL. */
export function isFileUrl(specifier: string): boolean {
  return protocolOf(new OwnURL(specifier, "relative:/")) === "file:";
}

/** Returns a function that throws unless a specifier may be loaded with this access. */
export function importGate(access: readonly Access[]): (specifier: string) => void {
  // Few packages would load with only the safe modules.
  if (access.includes("import")) return () => {};

  /** For each spelling of a built-in module, the flags that it lacks; empty if it may be loaded. */
  const lacks: Record<string, string | undefined> = Object.create(null);
  for (const listed of builtinModules) {
    const name = listed.replace(/^node:/, "");
    const anyOf = NEEDS.find(([names]) => names.split(" ").includes(name.split("/")[0]))?.[1];
    const flags = (anyOf ?? ["all"]).map((kind) => `--allow-${kind}`).join(" or ");
    lacks[name] = lacks[`node:${name}`] = anyOf?.some((kind) => access.includes(kind)) ? "" : flags;
  }

  function flagsFor(specifier: string): string {
    const known = lacks[specifier];
    if (known !== undefined) return known;
    const url = new OwnURL(specifier, "file:///");
    const protocol = protocolOf(url);
    if (protocol === "node:") return lacks[hrefOf(url)] ?? "--allow-all";
    const isLocal = protocol === "file:" || protocol === "data:" || protocol === "blob:";
    return isLocal ? "" : "--allow-import";
  }

  return (specifier) => {
    const flags = flagsFor(specifier);
    if (flags !== "") throw new NotCapable(`Importing ${quote(specifier)} needs ${flags}.`);
  };
}
