/** Turns a script's TypeScript into JavaScript, with Deno's own transpiler. */

import { stripTypeScriptTypes } from "node:module";
import { messageOf } from "../../../src/value/printable.ts";

/** The name that the transpiler gives to every file. */
const NAMELESS = "file:///stripTypeScriptTypes.ts";

/** JavaScript, with a source map that points at the script's own lines. Decorators are left in. */
export function transpile(source: string, url: string): string {
  let code: string;
  try {
    // Node's types have dropped this mode, which does enums and parameter properties. Deno has it.
    code = stripTypeScriptTypes(source, { mode: "transform", sourceMap: true } as never);
  } catch (thrown) {
    const text = messageOf(thrown).replace(/^SyntaxError: /, "");
    throw new SyntaxError(text.replace(NAMELESS, () => url));
  }
  const start = code.lastIndexOf("base64,") + "base64,".length;
  const map = JSON.parse(new TextDecoder().decode(Uint8Array.fromBase64(code.slice(start))));
  const named = JSON.stringify({ ...map, sources: [url], sourcesContent: undefined });
  return code.slice(0, start) + new TextEncoder().encode(named).toBase64();
}

/** Whether transpiled code seems to have a decorator. */
export function hasDecorator(code: string): boolean {
  return /^\s*(export (default )?)?@[\w(]/m.test(code);
}

/** Makes `import.meta.main` true, and moves no line. */
export function asMain(source: string): string {
  if (!/\bimport\.meta\b(?!\.(url|resolve|dirname|filename))/.test(source)) return source;
  return `import.meta.main = true; ${source.replace(/^#!/, "//")}`;
}
