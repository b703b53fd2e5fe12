/** Numbers as pictures made of block characters. */

import { counted } from "../../counted.ts";
import type { ValueHistory } from "../monitor.ts";
import { showTime } from "../show.ts";
import { clip, widest } from "./columns.ts";

const BLOCKS = " ▁▂▃▄▅▆▇█";

/** The bottom and top of a picture. A switch that is always on is drawn at the top. */
function rangeOf(levels: readonly number[]): [number, number] {
  const isSwitch = levels.every((level) => level === 0 || level === 1);
  return isSwitch ? [0, 1] : [Math.min(...levels), Math.max(...levels)];
}

/** Each level as a height in eighths of a row. The lowest still shows, as one eighth. */
function heights(levels: readonly number[], rows: number): number[] {
  const [low, high] = rangeOf(levels);
  // By halves, since the difference of two large numbers may overflow.
  const share = (level: number): number => (level / 2 - low / 2) / (high / 2 - low / 2) || 0;
  return levels.map((level) => 1 + Math.round(share(level) * (rows * 8 - 1)));
}

/** The latest samples on one line, or nothing until there are two. */
export function sparkline({ samples }: ValueHistory, width: number): string {
  if (samples.length < 2 || width < 2) return "";
  return heights(samples.slice(-width).map(({ level }) => level), 1).map((h) => BLOCKS[h]).join("");
}

/** A chart of `rows` lines, one column to a sample, and a line of caption under it. */
export function chart(
  name: string,
  { samples }: ValueHistory,
  width: number,
  rows: number,
): string[] {
  if (samples.length === 0) return [clip(`${name} has had no number yet.`, width)];
  const shown = samples.slice(-Math.max(1, width - 14));
  const levels = shown.map(({ level }) => level);
  const [low, high] = rangeOf(levels)
    .map((level) => `${Number(level.toPrecision(6))}`);
  const margin = widest([high, low]);
  const columns = heights(levels, rows);
  const lines = Array.from({ length: rows }, (_, row) => {
    const label = row === rows - 1 ? low : row === 0 && high !== low ? high : "";
    const floor = (rows - 1 - row) * 8;
    const bars = columns.map((height) => BLOCKS[Math.max(0, Math.min(8, height - floor))]).join("");
    return `${label.padStart(margin)} ${label ? "┤" : "│"}${bars}`.trimEnd();
  });
  const span = `${showTime(shown[0].at)} to ${showTime(shown.at(-1)!.at)}`;
  const count = counted(shown.length, "value");
  return [...lines, `${" ".repeat(margin + 2)}${name}: ${count}, ${span}`].map((line) =>
    clip(line, width)
  );
}
