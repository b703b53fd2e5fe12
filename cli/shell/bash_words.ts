/** Bash leaves quoting to its completions. This reads and writes it without expanding anything. */

import { insideSingleQuotes } from "../shell_quote.ts";

/** The words of an unfinished line, the last of which may be empty, and the quote left open. */
export function splitLine(line: string): { words: string[]; quote: string } {
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  for (let i = 0; i < line.length; i++) {
    let text = line[i];
    if (quote === "" && /[ \t\n]/.test(text)) {
      if (word !== undefined) words.push(word);
      word = undefined;
      continue;
    }
    const next = line.charAt(i + 1);
    if (text === "\\" && (quote === "" || (quote === '"' && /^["$`\\]?$/.test(next)))) {
      text = next;
      i++;
    } else if (text === quote || (quote === "" && /["']/.test(text))) {
      quote = quote ? "" : text;
      text = "";
    }
    word = (word ?? "") + text;
  }
  return { words: [...words, word ?? ""], quote };
}

function escape(text: string, quote: string): string {
  if (quote === "") return text.replace(/[^\w/.,:=@%+\-\u0080-\uffff]/g, "\\$&");
  const escaped = quote === "'"
    ? insideSingleQuotes(text)
    : text.replace(/["$`\\]/g, "\\$&").replaceAll("!", '"\\!"');
  // Readline takes a quote at either end for the one that opens or closes the word.
  return (escaped.startsWith(quote) ? quote : "") + escaped +
    (escaped.endsWith(quote) ? quote : "");
}

/**
 * What must replace `tail`, the end of `line`, for the last word to read as `word`. The tail is less
 * than that word when bash has cut it at a colon, an equals sign or an open quote.
 */
export function replacement(line: string, tail: string, word: string): string {
  const { words, quote } = splitLine(line.slice(0, line.length - tail.length));
  return escape(word.slice(words.at(-1)!.length), quote);
}
