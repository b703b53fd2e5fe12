/**
 * Loads a script's modules. The thread may not read them, or it could read whatever lies beside
 * them too, so it asks the host for each one's text.
 */

import { isBuiltin, registerHooks, stripTypeScriptTypes } from "node:module";
import * as library from "../../../mod.ts";
import { messageOf, quote } from "../../../src/value/printable.ts";
import type { Briefing } from "../protocol.ts";
import { importGate } from "./import_gate.ts";

const LIBRARY_NAME = /^(qth-yarp|(jsr:)?@qth-yarp\/qth-yarp(@[^/]+)?)$/;
const LIBRARY_URL = "qth-yarp:library";
/** The name that Deno's transpiler gives to every file. */
const NAMELESS = "file:///stripTypeScriptTypes.ts";

/** A module that hands out the library as it is already loaded here, from source or in a bundle. */
function librarySource(): string {
  Object.defineProperty(globalThis, Symbol.for(LIBRARY_URL), { value: library });
  return `export const { ${Object.keys(library)} } = globalThis[Symbol.for("${LIBRARY_URL}")];`;
}

/** JavaScript, with a source map that points at the script's own lines. */
function transpile(source: string, url: string): string {
  let code: string;
  try {
    // Node's types have dropped this mode, which does enums and parameter properties. Deno has it.
    code = stripTypeScriptTypes(source, { mode: "transform", sourceMap: true } as never);
  } catch (thrown) {
    throw new SyntaxError(messageOf(thrown).replace(/^SyntaxError: /, "").replace(NAMELESS, url));
  }
  const start = code.lastIndexOf("base64,") + "base64,".length;
  const map = JSON.parse(new TextDecoder().decode(Uint8Array.fromBase64(code.slice(start))));
  const named = JSON.stringify({ ...map, sources: [url], sourcesContent: undefined });
  return code.slice(0, start) + new TextEncoder().encode(named).toBase64();
}

/** Makes `import.meta.main` true, and moves no line. */
function asMain(source: string): string {
  if (!source.includes("import.meta")) return source;
  return `import.meta.main = true; ${source.replace(/^#!/, "//")}`;
}

/** Takes over the loading of modules. `read` gives a file's text, or throws a refusal. */
export function installLoader(briefing: Briefing, read: (url: string) => string): void {
  const checkImport = importGate(briefing.access);
  /** The user's own files, as opposed to those of the library and of packages. */
  const own = new Set([briefing.url]);

  registerHooks({
    resolve(specifier, context, next) {
      if (LIBRARY_NAME.test(specifier)) return { url: LIBRARY_URL, shortCircuit: true };
      checkImport(specifier);
      if (isBuiltin(specifier)) return next(specifier, context);
      if (specifier === briefing.url) return { url: specifier, shortCircuit: true };
      if (!own.has(context.parentURL ?? "")) return next(specifier, context);
      const url = URL.parse(
        specifier,
        /^\.{0,2}\//.test(specifier) ? context.parentURL : undefined,
      );
      if (url === null) {
        throw new Error(
          `Cannot import ${quote(specifier)}: write a path such as "./name.ts", or a package ` +
            'such as "npm:name".',
        );
      }
      if (url.protocol !== "file:") return next(specifier, context);
      // Checked again as text, in case the script has tampered with URL.
      const href = `${url.href}`;
      checkImport(href);
      own.add(href);
      return { url: href, shortCircuit: true };
    },

    load(url, context, next) {
      const loaded = (format: string, source: string) => ({ format, source, shortCircuit: true });
      if (url === LIBRARY_URL) return loaded("module", librarySource());
      if (!own.has(url)) return next(url, context);
      const text = url === briefing.url ? asMain(briefing.source) : read(url);
      const { pathname } = new URL(url);
      const type = context.importAttributes?.type;
      if (type !== undefined) return loaded(type, text);
      if (/\.m?js$/i.test(pathname)) return loaded("module", text);
      const code = transpile(text, url);
      if (!/^\s*(export (default )?)?@[\w(]/m.test(code)) return loaded("module", code);
      // Decorators are left in by that transpiler. Deno's own loader, given a data URL, does them.
      return next(`data:application/typescript,${encodeURIComponent(text)}`, context);
    },
  });
}
