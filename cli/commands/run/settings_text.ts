/** Parses a file of settings in TOML or JSON, and finds the line that a setting stands on. */

import { type Expression, type Node, parseExpressionAt, type SpreadElement } from "acorn";
import { parse as parseToml, TomlError } from "smol-toml";
import { messageOf, quote } from "../../../src/value/printable.ts";

export type SettingsFormat = "toml" | "json";

/** The keys and list positions that lead to a setting. */
export type SettingPath = readonly (string | number)[];

/** The text does not parse. The message completes a sentence about the line. */
export class SettingsSyntaxError extends Error {
  constructor(readonly line: number, message: string) {
    super(message);
  }
}

function refuse(node: Node, problem: string): never {
  throw new SettingsSyntaxError(node.loc!.start.line, problem);
}

function dataOf(node: Expression | SpreadElement): unknown {
  if (node.type === "Literal" && !node.regex && !node.bigint) return node.value;
  if (node.type === "UnaryExpression" && node.operator === "-") {
    return -Number(dataOf(node.argument));
  }
  if (node.type === "ArrayExpression") {
    return node.elements.map((item) => item ? dataOf(item) : refuse(node, "a comma is doubled"));
  }
  if (node.type !== "ObjectExpression") refuse(node, "this is not JSON; text needs quotes");
  const table = Object.create(null);
  for (const field of node.properties) {
    if (field.type !== "Property" || field.key.type !== "Literal") {
      refuse(field, "a key needs quotes");
    }
    const key = `${field.key.value}`;
    if (key in table) refuse(field, `${quote(key)} is given twice`);
    table[key] = dataOf(field.value);
  }
  return table;
}

/** `JSON.parse` names no line for most errors, and lets the last of two equal keys win silently. */
function parseJson(text: string): unknown {
  // In brackets, whatever follows the first value is an error too.
  const node = parseExpressionAt(`[${text}\n]`, 0, { ecmaVersion: "latest", locations: true });
  if (node.type !== "ArrayExpression" || node.end < text.length + 3 || node.elements.length > 1) {
    throw new SettingsSyntaxError(node.loc!.end.line, "there is more after the end");
  }
  return node.elements[0] ? dataOf(node.elements[0]) : {};
}

/** Throws a {@linkcode SettingsSyntaxError} on text that is malformed. */
export function parseSettings(text: string, format: SettingsFormat): unknown {
  try {
    return format === "toml" ? parseToml(text) : parseJson(text);
  } catch (thrown) {
    const { loc } = thrown as { loc?: { line: number } };
    const given = thrown instanceof TomlError || thrown instanceof SettingsSyntaxError
      ? thrown.line
      : loc?.line ?? 1;
    const problem = messageOf(thrown).split("\n")[0]
      .replace(/^Invalid TOML document: | \(\d+:\d+\)$/g, "");
    const line = Math.min(given, text.trimEnd().split("\n").length);
    const hasOddSpace = /[^\S\t -~]/.test(text.split("\n")[line - 1] ?? "");
    const hint = hasOddSpace ? ". It has a no-break space or the like, so retype its spaces" : "";
    throw new SettingsSyntaxError(line, problem[0].toLowerCase() + problem.slice(1) + hint);
  }
}

/**
 * The line of the key that ends `path`. The TOML parser keeps no positions, so each place where the
 * key is spelt is changed in turn, until the change shows up at the path.
 */
export function lineOfKey(text: string, format: SettingsFormat, path: SettingPath): number {
  const key = path.at(-1);
  if (key === undefined) return 1;
  const marker = `marker-${crypto.randomUUID()}`;
  const places = typeof key === "string" && key !== "" ? text.matchAll(keyPattern(key)) : [];
  for (const { index, 0: { length } } of places) {
    let table: unknown;
    try {
      table = parseSettings(text.slice(0, index) + marker + text.slice(index + length), format);
    } catch {
      continue;
    }
    for (const step of path.slice(0, -1)) table = Object(table)[step];
    if (marker in Object(table)) return text.slice(0, index).split("\n").length;
  }
  return lineOfKey(text, format, path.slice(0, -1));
}

function keyPattern(key: string): RegExp {
  return new RegExp(`${RegExp.escape(key)}(?=["']?\\s*[=:.\\]])`, "g");
}
