/** Quotes text for a POSIX shell. */

/** What must stand between two single quotes for the shell to read `text`. */
export function insideSingleQuotes(text: string): string {
  return text.replaceAll("'", "'\\''");
}

/** One word that the shell reads as `text`, with quotes only if it needs them. */
export function shellQuote(text: string): string {
  return /^[\w./+-]+$/.test(text) ? text : `'${insideSingleQuotes(text)}'`;
}
