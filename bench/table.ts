/** The report, as a Markdown table whose rows can be read as plain text. */

import type { Figure, Row } from "./support/measure.ts";

const digits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 }).format;

/** The head of the table. */
export const TABLE_HEAD =
  "| Work | Ours | Peer | Ratio | Target |\n| --- | --- | --- | --- | --- |";

/** A median, and how far the samples lay from it. */
function cell(name: string, { median, least, most }: Figure): string {
  const spread = Math.round(50 * (most - least) / median);
  return `${name} ${digits(median)}${spread > 0 ? ` ±${spread}%` : ""}`;
}

/** A row of the table. */
export function formatRow({ work, unit, figures, ours, peer, target }: Row): string {
  const ratio = figures[ours].median / figures[peer].median;
  const [bound, isMet] = "atMost" in target
    ? [`≤ ${target.atMost}`, ratio <= target.atMost]
    : [`≥ ${target.atLeast}`, ratio >= target.atLeast];
  const cells = [ours, peer].map((name) => cell(name, figures[name])).join(" | ");
  return `| ${work}, ${unit} | ${cells} | ${ratio.toFixed(2)} | ${bound}${
    isMet ? "" : " missed"
  } |`;
}
