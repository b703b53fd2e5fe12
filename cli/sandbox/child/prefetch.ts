/**
 * Has Deno fetch the packages and URLs that a script imports statically. It looks for those only in
 * modules that it reads itself, and it is handed a script's modules one by one.
 */

import { messageOf } from "../../../src/value/printable.ts";

const STATIC_IMPORT = /(?:^|;)\s*(?:import|export)\b(?!\s+type\s)[^"'`;(=]*["']([^"'\n]+)["']/gm;
const DYNAMIC_IMPORT = /\bimport\s*\(\s*["'](\.[^"'\n]+)["']/g;

/** The specifiers of packages and URLs in a module and in the files that it imports. */
function remoteImports(entry: string, read: (url: string) => string): Set<string> {
  const files = new Set([entry]);
  const remote = new Set<string>();
  for (const file of files) {
    let source: string;
    try {
      source = read(file);
    } catch {
      continue; // If it is really imported, the loader will say why it cannot be.
    }
    for (const pattern of [STATIC_IMPORT, DYNAMIC_IMPORT]) {
      for (const [, specifier] of source.matchAll(pattern)) {
        if (/^(npm|jsr|https?):/.test(specifier)) remote.add(specifier);
        else if (/^(\.{0,2}\/|file:)/.test(specifier)) files.add(new URL(specifier, file).href);
      }
    }
  }
  return remote;
}

/** Runs none of what it fetches. Gives the error of each specifier that could not be fetched. */
export async function prefetch(
  entry: string,
  read: (url: string) => string,
): Promise<Map<string, unknown>> {
  const failures = new Map<string, unknown>();
  for (const specifier of remoteImports(entry, read)) {
    // Asking for an export that is not there stops the import after it has fetched all it needs.
    const probe = `import { "no such export" as _ } from ${JSON.stringify(specifier)};`;
    await import(`data:text/javascript,${encodeURIComponent(probe)}`).catch((thrown) => {
      if (thrown instanceof SyntaxError) return;
      // Deno names the importer, which is the probe and not the script.
      failures.set(specifier, new TypeError(messageOf(thrown).replace(/\n\s+at data:.*/g, "")));
    });
  }
  return failures;
}
