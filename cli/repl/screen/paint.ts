const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

/** Gives text a style, or leaves it as it is. */
export type Paint = (text: string, style: keyof typeof CODES) => string;

/** Paints nothing. */
export const noPaint: Paint = (text) => text;

/** Paints for a terminal, unless NO_COLOR is set. */
export const paint: Paint = (text, style) =>
  Deno.noColor || text === "" ? text : `\x1b[${CODES[style]}m${text}\x1b[0m`;
