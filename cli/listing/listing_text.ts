/** Directory listings as printable lines. */

import stringWidth from "string-width";
import { decodeText } from "../../src/qth/payload.ts";
import { printable } from "../../src/value/printable.ts";
import type { DirectoryItem } from "./directory.ts";
import { compactJson } from "../json_text.ts";

const VALUE_LENGTH = 32;
/** A longer cell pushes only its own row out of line. */
const COLUMN_WIDTH = 60;

function nameOf({ name, isDirectory }: DirectoryItem): string {
  return isDirectory ? `${printable(name)}/` : printable(name) || '""';
}

function valueText(payload: Uint8Array): string {
  let text: string;
  try {
    text = decodeText(payload);
  } catch {
    return `(${payload.length} bytes)`;
  }
  try {
    text = compactJson(text);
  } catch {
    text = printable(text.slice(0, VALUE_LENGTH + 1));
  }
  return text.length > VALUE_LENGTH ? `${text.slice(0, VALUE_LENGTH - 1).toWellFormed()}…` : text;
}

/** One line per name. Given the retained `values`, a table with a row for each entry instead. */
export function listingLines(
  items: readonly DirectoryItem[],
  values?: ReadonlyMap<string, Uint8Array>,
): string[] {
  if (values === undefined) return [...new Set(items.map(nameOf))];
  const rows = items.map((item) => {
    const { behaviour, client_id, description } = item.entry;
    if (item.isDirectory) return [nameOf(item), behaviour];
    const payload = behaviour.startsWith("EVENT") ? undefined : values.get(item.path);
    return [nameOf(item), behaviour, client_id, payload && valueText(payload), description]
      .map((cell) => printable(cell || "-"));
  });
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, i) => {
      widths[i] = Math.max(widths[i] ?? 0, Math.min(stringWidth(cell), COLUMN_WIDTH));
    });
  }
  const pad = (cell: string, i: number): string =>
    cell + " ".repeat(Math.max(0, widths[i] - stringWidth(cell)));
  return rows.map((row) => [...row.slice(0, -1).map(pad), row.at(-1)].join("  "));
}
