/** Reads TypeScript into a syntax tree, and tells unfinished input from wrong input. */

import { type Options, parse, type Program, tokenizer } from "acorn";
import { stripTypeScriptTypes } from "node:module";
import { messageOf } from "../../../src/value/printable.ts";
import { type EntryText, locate } from "./place.ts";

const OPTIONS: Options = { ecmaVersion: "latest", sourceType: "module", preserveParens: true };
// As a script with allowances, so that declaring a name twice is not refused before we see it.
const LENIENT: Options = {
  ...OPTIONS,
  sourceType: "script",
  allowAwaitOutsideFunction: true,
  allowImportExportEverywhere: true,
};

/** The longest entry, in characters. */
export const MAX_ENTRY = 1_000_000;

/** A parsed source. `plain` is its text with blanks for the types, so positions hold in both. */
export interface ParsedText {
  readonly source: EntryText;
  readonly plain: string;
  readonly program: Program;
}

function syntaxError(source: EntryText, message: string, at: number): SyntaxError {
  const start = Math.min(at, source.text.trimEnd().length);
  return locate(new SyntaxError(message), { source, start, end: start + 1 });
}

function faultOf(thrown: unknown): { message: string; at: number } {
  const { pos = 0 } = thrown as { pos?: number };
  return { message: messageOf(thrown).replace(/ \(\d+:\d+\)$/, ""), at: pos };
}

function faultAsJavaScript(text: string): { message: string; at: number } | undefined {
  try {
    parse(text, LENIENT);
  } catch (thrown) {
    return faultOf(thrown);
  }
}

/** Stripping says only that the text is wrong. Transforming says where, or else makes it right. */
function transformed(source: EntryText): string {
  try {
    return stripTypeScriptTypes(source.text, { mode: "transform" as "strip" });
  } catch (thrown) {
    const [, line = "1", column = "1"] = /:(\d+):(\d+)\s*$/.exec(messageOf(thrown)) ?? [];
    const before = source.text.split("\n").slice(0, Number(line) - 1);
    const at = before.reduce((sum, { length }) => sum + length + 1, Number(column) - 1);
    const earlier = faultAsJavaScript(source.text);
    // The transformer reads on past some faults. The other parser stops, but at types too.
    if (earlier && earlier.at < at && /^[^\w:<>?!{=,]/.test(source.text.slice(earlier.at))) {
      throw syntaxError(source, earlier.message, earlier.at);
    }
    const [first] = messageOf(thrown).replace(/^SyntaxError: /, "").split("\n");
    throw syntaxError(source, first.replace("<eof>", "the end"), at);
  }
}

function readExactly(source: EntryText): ParsedText {
  let plain: string;
  try {
    plain = stripTypeScriptTypes(source.text);
  } catch (thrown) {
    const code = transformed(source);
    // An enum, say, is code as well as a type. Any other fault is left for the parser to name.
    if (messageOf(thrown).includes("strip-only")) source = { ...source, text: code };
    plain = source.text;
  }
  try {
    return { source, plain, program: parse(plain, LENIENT) };
  } catch (thrown) {
    const { message, at } = faultOf(thrown);
    throw syntaxError(source, message, at);
  }
}

/**
 * Parses an entry. One that is all within braces is an object if it can be, and else a block.
 *
 * @throws {SyntaxError} With its place in the text.
 */
export function read(source: EntryText): ParsedText {
  if (source.text.length > MAX_ENTRY) {
    throw new RangeError(
      `An entry may have ${MAX_ENTRY} characters, but has ${source.text.length}.`,
    );
  }
  if (/^\s*\{[^]*\}\s*$/.test(source.text)) {
    try {
      return readExactly({ ...source, text: `(${source.text.trim()})` });
    } catch {
      // A block, then.
    }
  }
  return readExactly(source);
}

/** Whether text that does not parse ends inside brackets, a template or a comment, or mid-clause. */
function isCutShort(text: string): boolean {
  let depth = 0;
  let last = "";
  try {
    for (const { type } of tokenizer(text, OPTIONS)) {
      last = type.label;
      if (/^(\$?\{|\(|\[)$/.test(last)) depth++;
      if (/^[})\]]$/.test(last) && --depth < 0) return false;
    }
  } catch (thrown) {
    return /^Unterminated (template|comment)/.test(messageOf(thrown));
  }
  if (depth > 0 || (faultAsJavaScript(text)?.at ?? 0) >= text.trimEnd().length) return true;
  return /^([=,.?:|&]|=>|\|\||&&|\?\?|\+\/-|[*/])$/.test(last);
}

/** Whether more lines could make this text whole. */
export function isUnfinished(text: string): boolean {
  if (text.length > MAX_ENTRY) return false;
  try {
    read({ text });
    return false;
  } catch {
    return isCutShort(text);
  }
}
