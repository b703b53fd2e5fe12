/** Spots a mistyped command. */

/** The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] && i > 1 && j > 1;
      row[j] = Math.min(replaced, row[j - 1] + 1, rows[i - 1][j] + 1);
      if (swapped) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
  }
  return rows[a.length][b.length];
}

/** The nearest of the names that a word without a slash begins, or is a slip or two away from. */
export function closeNames(word: string, names: readonly string[]): string[] {
  if (/[/+#]/.test(word)) return [];
  const typed = word.toLowerCase();
  const slips = names.map((name) => {
    if (typed.length >= 3 && name.startsWith(typed)) return 0;
    const count = distance(typed, name);
    return count <= (name.length < 6 ? 1 : 2) ? count : Infinity;
  });
  return names.filter((_, i) => slips[i] < Infinity && slips[i] === Math.min(...slips));
}
