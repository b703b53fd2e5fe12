/**
 * `.help hold`: the library's own JSDoc. A checkout and a compiled binary read it from the source. A
 * bundle has no comments, so its build writes what {@linkcode readApiHelp} finds beside it.
 */

import { tokenizer } from "acorn";

/** The name of that file, in the bundle's folder. */
export const API_HELP_FILE = "api_help.json";

/** The lines of help for each of the library's functions, classes and constants, by name. */
export type ApiHelp = Record<string, string[]>;

const RE_EXPORT = /^export (?:\*|\{([^}]*)\}) from "(.+)";$/gm;
const DECLARATION = /^export (?:async )?(function|const|class) ([\w$]+)/gm;
/** A `{` after one of these opens a type, and not a body. */
const BEFORE_TYPE = new Set([":", "|", "&", "=>", "?", "extends"]);

/** A declaration at the start of `text`, up to its body, its value or its semicolon. */
function signatureIn(text: string): { signature: string; hasBody: boolean } {
  let depth = 0;
  let previous = "";
  for (const { start, end, type } of tokenizer(text, { ecmaVersion: "latest" })) {
    const word = type.label === "string" ? "" : text.slice(start, end);
    const isBody = word === "=" || (word === "{" && !BEFORE_TYPE.has(previous));
    if (depth === 0 && (isBody || word === ";")) {
      return { signature: text.slice(0, start).trim(), hasBody: isBody };
    }
    if (/^([([{]|<+|\$\{)$/.test(word)) depth += word === "${" ? 1 : word.length;
    if (/^([)\]}]|>+)$/.test(word)) depth -= word.length;
    previous = word;
  }
  return { signature: text.trim(), hasBody: false };
}

/** The lines of the JSDoc comment that `text` ends with, without their stars. */
function commentAtEnd(text: string): string[] {
  const before = text.replace(/(\n\/\/.*)*\s*$/, "");
  if (!before.endsWith("*/")) return [];
  return before.slice(`\n${before}`.lastIndexOf("\n/**") + 3, -2).split("\n")
    .map((line) => line.replace(/^ ?\*? ?/, "").replace(/\{@link\w* ([^}]+)\}/g, "`$1`").trimEnd());
}

/** A comment's summary, its parameters, and its first example without the imports. */
function partsOf(comment: readonly string[]): Record<"summary" | "params" | "example", string[]> {
  const [summary, ...tags] = comment.join("\n").split(/^(?=@\w)/m).map((part) => part.trim());
  const code = tags.find((tag) => tag.startsWith("@example"))?.split(/^```.*$/m)[1];
  const linesOf = (text = ""): string[] => text ? text.split("\n") : [];
  return {
    summary: linesOf(summary),
    params: tags.filter((tag) => tag.startsWith("@param "))
      .flatMap((tag) => tag.replace(/^@param (\S+) /, "$1: ").replaceAll("\n", "\n  ").split("\n")),
    example: linesOf(code?.replace(/^import [^;]*;\n/gm, "").trim()),
  };
}

/** The help for what one module declares itself. Overloads share one, and hide their implementation. */
function declaredIn(source: string): ApiHelp {
  const declarations = Map.groupBy(source.matchAll(DECLARATION), (match) => match[2]);
  const help: ApiHelp = {};
  for (const [name, matches] of declarations) {
    const all = matches.map(({ index, 0: head, 1: keyword }) =>
      signatureIn(source.slice(index + head.length - name.length - (keyword === "class" ? 6 : 0)))
    );
    // The shortest overload is the plainest. The others say the same for some options or topics.
    const [shortest] = all.filter(({ hasBody }) => !hasBody || all.length === 1)
      .map(({ signature }) => signature).sort((a, b) => a.length - b.length);
    const { summary, params, example } = partsOf(commentAtEnd(source.slice(0, matches[0].index)));
    const indented = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`);
    help[name] = [shortest.split("\n"), summary, indented(params), indented(example)]
      .filter((lines) => lines.length > 0).flatMap((lines, i) => i > 0 ? ["", ...lines] : lines);
  }
  return help;
}

/** Reads the help for all that a module of the library's source exports, through its re-exports. */
export function readApiHelp(module: URL): ApiHelp {
  const source = Deno.readTextFileSync(module);
  const help = declaredIn(source);
  for (const [, list, specifier] of source.matchAll(RE_EXPORT)) {
    const inner = readApiHelp(new URL(specifier, module));
    const names = list?.split(",").map((each) => each.trim().split(" as ")) ??
      Object.keys(inner).map((name) => [name]);
    for (const [name, alias = name] of names) if (name in inner) help[alias] = inner[name];
  }
  return help;
}

let cached: ApiHelp | undefined;

/** The help for one of the library's exports, or undefined if there is no such export. */
export function apiHelpFor(name: string): string[] | undefined {
  const help: ApiHelp = cached ??= import.meta.url.endsWith(".ts")
    ? readApiHelp(new URL("../../mod.ts", import.meta.url))
    : JSON.parse(Deno.readTextFileSync(new URL(API_HELP_FILE, import.meta.url)));
  return Object.hasOwn(help, name) ? help[name] : undefined;
}
