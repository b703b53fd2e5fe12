// C0 and C1 controls, line and paragraph separators, and the marks that reorder text.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

/** Escapes every character that a terminal would obey rather than show, line breaks included. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    if (character === "\n") return "\\n";
    if (character === "\t") return "\\t";
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}

/** Quotes any content for an error message: one printable line, cut short past `limit`. */
export function quote(content: unknown, limit = 120): string {
  const text = typeof content === "string"
    ? JSON.stringify(content.slice(0, limit + 1))
    : typeof content === "symbol"
    ? content.description ?? "a symbol"
    : Deno.inspect(content, { depth: 2, iterableLimit: 10, breakLength: Infinity, compact: true });
  return printable(text.length > limit ? `${text.slice(0, limit)}…` : text);
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  if (thrown instanceof Error) return thrown.message;
  return typeof thrown === "string" ? thrown : quote(thrown);
}
