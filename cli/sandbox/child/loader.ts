/**
 * Loads a script's modules. The process may not read them, or it could read whatever lies beside
 * them too, so it asks the host for each one's text.
 */

import { isBuiltin, registerHooks, type ResolveHookSync } from "node:module";
import process, * as processModule from "node:process";
import * as library from "../../../mod.ts";
import { quote } from "../../../src/value/printable.ts";
import { LIBRARY_NAME } from "../../library_name.ts";
import type { Briefing } from "../protocol.ts";
import { importGate, isFileUrl } from "./import_gate.ts";
import { prefetch } from "./prefetch.ts";
import { asMain, hasDecorator, transpile } from "./transpile.ts";

/** Code that evaluates to `content`, which is in this process already. */
function expose(name: string, content: unknown): string {
  Object.defineProperty(globalThis, Symbol.for(name), { value: content });
  return `globalThis[Symbol.for("${name}")]`;
}

/** The modules that have no file, each with what makes its text or throws its refusal. */
function madeUpModules(script: string, starting: () => void): Record<string, () => string> {
  const namesOf = (module: object): string[] => Object.keys(module).filter((n) => n !== "default");
  return Object.assign(Object.create(null), {
    // The library as it is loaded here, whether from source or in a bundle.
    "qth-yarp:library": () =>
      `export const { ${namesOf(library)} } = ${expose("qth-yarp:library", library)};`,
    // The real module's exports are from before confinement.
    "qth-yarp:process": () =>
      `const process = ${expose("qth-yarp:process", process)}; export default process; ` +
      `export const { ${namesOf(processModule)} } = process;`,
    "qth-yarp:starting": () => `${expose("qth-yarp:starting", starting)}();`,
    "qth-yarp:main": () => `import "qth-yarp:starting"; import ${JSON.stringify(script)};`,
  });
}

/**
 * Takes over the loading of modules, and runs the script. `read` gives a file's text, or throws a
 * refusal. `starting` is called when its static imports are all in, just before any of it runs.
 */
export async function loadScript(
  briefing: Briefing,
  read: (url: string) => string,
  starting: () => void,
): Promise<unknown> {
  const checkImport = importGate(briefing.access);
  const unfetched = briefing.access.includes("import")
    ? await prefetch(briefing.url, (url) => url === briefing.url ? briefing.source : read(url))
    : undefined;
  const madeUp = madeUpModules(briefing.url, starting);
  /** The user's own files, as opposed to those of packages, by the URL that Deno knows them by. */
  const own = new Map<string, string>();
  let refusals = 0;
  const at = (url: string) => ({ __proto__: null, url, shortCircuit: true });

  function adopt(file: string): string {
    // Deno would want to read a file that may be CommonJS, to see whether it is.
    const url = briefing.defaultsToCommonJs ? file.replace(/\.[jt]s(?=$|[?#])/, "$&.mjs") : file;
    // Checked again as text, in case the script has tampered with how URLs are made.
    const href = `${url}`;
    checkImport(href);
    own.set(href, file);
    return href;
  }

  const resolve: ResolveHookSync = (specifier, context, next) => {
    if (madeUp[specifier]) return at(specifier);
    if (LIBRARY_NAME.test(specifier)) return at("qth-yarp:library");
    checkImport(specifier);
    if (unfetched?.has(specifier)) throw unfetched.get(specifier);
    if (specifier === briefing.url) return at(adopt(specifier));
    // Deno asks for no permission to load a file by a static import, so it gets to resolve only what
    // a package or the library imports. Code from a `data:` or any other URL is the script's own.
    const { parentURL = "" } = context;
    if (!own.has(parentURL) && !isFileUrl(specifier)) return next(specifier, context);
    if (!own.has(parentURL) && isFileUrl(parentURL)) return next(specifier, context);
    if (/^(node:)?process$/.test(specifier)) return at("qth-yarp:process");
    if (isBuiltin(specifier)) return next(specifier, context);
    const url = URL.parse(specifier, /^\.{0,2}\//.test(specifier) ? context.parentURL : undefined);
    if (url === null) {
      throw new Error(
        `Cannot import ${quote(specifier)}: write a path such as "./name.ts", or a package ` +
          'such as "npm:name".',
      );
    }
    return url.protocol === "file:" ? at(adopt(url.href)) : next(specifier, context);
  };

  registerHooks({
    resolve(specifier, context, next) {
      try {
        return resolve(specifier, context, next);
      } catch (thrown) {
        // If this hook throws for a static import, Deno goes ahead without it.
        const url = `qth-yarp:refused/${++refusals}`;
        madeUp[url] = () => {
          throw thrown;
        };
        return at(url);
      }
    },

    load(url, context, next) {
      const loaded = (format: string, source: string) => ({ format, source, shortCircuit: true });
      if (madeUp[url]) return loaded("module", madeUp[url]());
      checkImport(url);
      const file = own.get(url);
      if (file === undefined) return next(url, context);
      const text = file === briefing.url ? asMain(briefing.source) : read(file);
      const type = context.importAttributes?.type;
      if (type !== undefined) return loaded(type, text);
      const { pathname } = new URL(file);
      if (/\.json$/i.test(pathname)) {
        throw new Error(`To import ${quote(url, 300)}, add: with { type: "json" }.`);
      }
      if (/\.m?js$/i.test(pathname)) return loaded("module", text);
      const code = transpile(text, file);
      if (!hasDecorator(code)) return loaded("module", code);
      // Deno's own loader does decorators, and reads a data URL without a permission.
      return next(`data:application/typescript,${encodeURIComponent(text)}`, context);
    },
  });
  const main = "qth-yarp:main"; // In a variable, so that a bundler leaves it alone.
  return await import(main);
}
