/** Imports for the REPL's statements. */

import { registerHooks } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { EntryText } from "../language/place.ts";
import { LIBRARY } from "./builtins.ts";

const STAND_IN = "qth-yarp:repl";
const KEY = Symbol.for(STAND_IN);

/** The names by which a script may import the library. */
export function isLibrary(specifier: string): boolean {
  return /^((npm:|jsr:)?(@qth-yarp\/)?qth-yarp(@[^/]*)?)$/.test(specifier);
}

/** The URL against which a source's imports are resolved. */
export function baseOf({ file }: EntryText): string {
  return pathToFileURL(resolve(file ?? "repl.ts")).href;
}

/** A specifier that means the same from anywhere. */
export function absolute(specifier: string, source: EntryText): string {
  return /^\.{0,2}\//.test(specifier) ? new URL(specifier, baseOf(source)).href : specifier;
}

/** Lets the user's modules import "qth-yarp" with no configuration, and get this very library. */
function shareLibrary(): void {
  if (KEY in globalThis) return;
  Object.defineProperty(globalThis, KEY, { value: LIBRARY });
  const source = `export const { ${
    Object.keys(LIBRARY)
  } } = globalThis[Symbol.for("${STAND_IN}")];`;
  registerHooks({
    resolve: (specifier, context, next) =>
      isLibrary(specifier) ? { url: STAND_IN, shortCircuit: true } : next(specifier, context),
    load: (url, context, next) =>
      url === STAND_IN ? { format: "module", source, shortCircuit: true } : next(url, context),
  });
}

/** Imports a module for a statement of `source`. */
export async function importFor(
  source: EntryText,
  specifier: string,
  options: ImportCallOptions,
): Promise<Record<string, unknown>> {
  if (isLibrary(specifier)) return LIBRARY;
  const url = absolute(specifier, source);
  if (url.startsWith("file:")) shareLibrary();
  const module = await import(url, options);
  // The library again, by its path.
  return module.Value === LIBRARY.Value && "setProperty" in module
    ? { ...module, ...LIBRARY }
    : module;
}
