/** JSON handled as text, so that a number too long for JavaScript keeps its digits. */

import { parseJson } from "../src/qth/payload.ts";
import { printable } from "../src/value/printable.ts";

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;
const STRING_OR_SPACE = new RegExp(`(${STRING})|\\s+`, "gs");
const STRING_OR_PUNCTUATION = new RegExp(`${STRING}|\\[\\]|\\{\\}|[[\\]{},:]`, "gs");

/** JSON on one printable line, with the same meaning. Throws a clause if the text is not JSON. */
export function compactJson(text: string): string {
  parseJson(text);
  // What is left to escape lies inside strings, where `printable` writes JSON's own escapes.
  return printable(text.replace(STRING_OR_SPACE, "$1"));
}

/** Spreads the result of {@linkcode compactJson} over indented lines. */
export function indentJson(compact: string): string {
  let depth = 0;
  const newLine = (step: number): string => `\n${"  ".repeat(depth += step)}`;
  return compact.replace(STRING_OR_PUNCTUATION, (token) => {
    if (token === "[" || token === "{") return token + newLine(1);
    if (token === "]" || token === "}") return newLine(-1) + token;
    if (token === ",") return token + newLine(0);
    return token === ":" ? ": " : token;
  });
}

const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };

/** Parses strict JSON so that `JSON.stringify` writes its numbers back as they were spelt. */
export function parseKeepingNumbers(text: string): unknown {
  return JSON.parse(
    text,
    (_, member, context?: { source: string }) =>
      typeof member === "number" ? rawJSON(context!.source) : member,
  );
}
