/** Which of Node's built-in modules a script may load. */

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

/** Throws unless a script with this access may load the built-in module. */
export function checkBuiltin(specifier: string, access: readonly Access[]): void {
  const [name] = specifier.replace(/^node:/, "").split("/");
  const anyOf = NEEDS.find(([names]) => names.split(" ").includes(name))?.[1] ?? ["all"];
  if (anyOf.length === 0 || anyOf.some((kind) => access.includes(kind))) return;
  const flags = anyOf.map((kind) => `--allow-${kind}`).join(" or ");
  throw new Deno.errors.NotCapable(`The module ${quote(specifier)} needs ${flags}.`);
}
