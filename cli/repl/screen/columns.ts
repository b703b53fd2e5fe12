/** Measures text in a terminal's columns, where some characters take two. */

import stringWidth from "string-width";

const segmenter = new Intl.Segmenter();

function* cellsOf(text: string): Generator<[character: string, width: number]> {
  if (/^[ -~]*$/.test(text)) { for (const character of text) yield [character, 1]; }
  else for (const { segment } of segmenter.segment(text)) yield [segment, stringWidth(segment)];
}

/** Cuts printable text to a width, with an ellipsis if anything is lost. */
export function clip(text: string, width: number): string {
  if (stringWidth(text) <= width) return text;
  let kept = "";
  let left = width - 1;
  for (const [character, cells] of cellsOf(text)) {
    if ((left -= cells) < 0) break;
    kept += character;
  }
  return width > 0 ? `${kept}…` : "";
}

/** Makes printable text exactly this wide. */
export function fit(text: string, width: number): string {
  const clipped = clip(text, width);
  return clipped + " ".repeat(Math.max(0, width - stringWidth(clipped)));
}

/** The width of the widest of some texts. */
export function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, stringWidth(text)), 0);
}

/** Where the character at `index` lands when a terminal wraps the text. */
export function positionOf(
  text: string,
  index: number,
  width: number,
): { row: number; column: number } {
  let [row, column, at] = [0, 0, 0];
  for (const [character, cells] of cellsOf(text)) {
    if (column + cells > width) [row, column] = [row + 1, 0];
    if ((at += character.length) > index) break;
    column += cells;
  }
  return { row, column };
}

/** Lays words out in at most `most` rows. */
export function inColumns(words: readonly string[], width: number, most: number): string[] {
  const each = Math.min(widest(words) + 2, width);
  const across = Math.max(1, Math.floor(width / each));
  const room = across * most;
  const shown = words.length > room
    ? [...words.slice(0, room - 1), `+${words.length - room + 1} more`]
    : words;
  return Array.from(
    { length: Math.ceil(shown.length / across) },
    (_, row) =>
      shown.slice(row * across, (row + 1) * across).map((word) => fit(word, each)).join("")
        .trimEnd(),
  );
}
