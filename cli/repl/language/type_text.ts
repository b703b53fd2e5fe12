/**
 * Finds the types in an entry. The syntax tree has none, since it is parsed from a text in which the
 * TypeScript parser has put blanks for them. So the types are exactly the characters in which the two
 * texts differ, and those are read here as tokens.
 */

import { tokenizer } from "acorn";
import type { FunctionSyntax, Syntax } from "./syntax.ts";

/** A word or a mark that is part of a type. */
export interface TypeToken {
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** Whether it follows the token before it with nothing of the JavaScript in between. */
  readonly continues: boolean;
  readonly startsLine: boolean;
}

/** An entry as it was written, and with blanks for its types. */
export interface TypedText {
  readonly source: { readonly text: string };
  readonly plain: string;
  readonly typeTokens: readonly TypeToken[];
}

const OPENERS = new Set(["(", "[", "{", "${"]);
const CLOSERS = new Set([")", "]", "}"]);
const DECLARING = new Set(["export", "declare", "import", "type", "interface"]);

/** The tokens of the types that are in `text` and not in `plain`. */
export function typeTokensOf(text: string, plain: string): TypeToken[] {
  if (text === plain) return [];
  const types = text.split("").map((each, i) => each !== plain[i] || each === "\n" ? each : " ");
  const tokens: TypeToken[] = [];
  for (const { start, end } of tokenizer(types.join(""), { ecmaVersion: "latest" })) {
    const gap = plain.slice(tokens.at(-1)?.end ?? 0, start);
    const startsLine = plain.slice(plain.lastIndexOf("\n", start) + 1, start).trim() === "" &&
      (tokens.length === 0 || gap.includes("\n"));
    tokens.push({ text: text.slice(start, end), start, end, continues: !gap.trim(), startsLine });
  }
  return tokens;
}

function textOf({ source }: TypedText, tokens: readonly TypeToken[]): string {
  return tokens.length > 0 ? source.text.slice(tokens[0].start, tokens.at(-1)!.end) : "";
}

/** The tokens that stand between a position and the next piece of JavaScript. */
function tokensAfter({ plain, typeTokens }: TypedText, position: number): TypeToken[] {
  const first = typeTokens.findIndex(({ start }) => start >= position);
  if (first < 0 || plain.slice(position, typeTokens[first].start).trim() !== "") return [];
  let end = first + 1;
  while (typeTokens[end]?.continues) end++;
  return typeTokens.slice(first, end);
}

/** Cuts tokens where a statement ends: at a `;`, or before a declaration, outside any brackets. */
function statementsOf(tokens: readonly TypeToken[]): TypeToken[][] {
  const statements: TypeToken[][] = [];
  let depth = 0;
  tokens.forEach((token, i) => {
    const previous = tokens[i - 1]?.text;
    const declares = DECLARING.has(token.text) && (token.startsLine || previous === "}");
    if (i === 0 || (depth === 0 && (previous === ";" || declares || !token.continues))) {
      statements.push([]);
    }
    statements.at(-1)!.push(token);
    if (OPENERS.has(token.text)) depth++;
    if (CLOSERS.has(token.text)) depth--;
  });
  return statements;
}

/** The `: T` after a name or a pattern, or else "". */
export function annotationOf(typed: TypedText, { end }: Syntax): string {
  const [tokens = []] = statementsOf(tokensAfter(typed, end));
  const isOne = tokens.slice(0, 2).some(({ text }) => text === ":");
  return isOne ? textOf(typed, tokens) : "";
}

/** The `as T`, `satisfies T` or `!` after an expression, and whether it mentions `Value`. */
export function castAfter(typed: TypedText, { end }: Syntax): { text: string; isValue: boolean } {
  const [tokens = []] = statementsOf(tokensAfter(typed, end));
  const isOne = ["as", "satisfies", "!"].includes(tokens[0]?.text);
  return {
    text: isOne ? typed.source.text.slice(end, tokens.at(-1)!.end) : "",
    isValue: isOne && tokens.some(({ text }) => text === "Value"),
  };
}

/** The words in the types of a stretch of text. */
export function wordsOfTypes({ typeTokens }: TypedText, start: number, end: number): string[] {
  return typeTokens.filter((each) => each.start >= start && each.end <= end).map(({ text }) =>
    text
  );
}

/** Whether a function has a parameter whose declared type mentions `Value`. */
export function declaresValues(typed: TypedText, { params }: FunctionSyntax): boolean {
  return params.some((param) => {
    const name = param.type === "AssignmentPattern" ? param.left : param;
    return tokensAfter(typed, name.end).some(({ text }) => text === "Value") &&
      // Without its own annotation, what follows a parameter is the `)`, and no type.
      annotationOf(typed, name) !== "";
  });
}

/** The text of each type that is declared or imported among these top-level statements, by name. */
export function typeDeclarations(typed: TypedText, body: readonly Syntax[]): Map<string, string> {
  const code = body.filter(({ type }) => type !== "EmptyStatement");
  const outside = typed.typeTokens.filter((token) =>
    !code.some(({ start, end }) => token.start >= start && token.end <= end)
  );
  const types = new Map<string, string>();
  for (const tokens of statementsOf(outside)) {
    const [keyword, name] = tokens.slice(tokens[0].text === "export" ? 1 : 0);
    const text = textOf(typed, tokens);
    if (keyword?.text === "import") types.set(text, text);
    else if (keyword?.text === "type" || keyword?.text === "interface") types.set(name.text, text);
  }
  return types;
}
