/** Turns what the user typed or piped into payloads. JSON is checked, and then sent as written. */

import { checkSize, parseJson } from "../../src/qth/payload.ts";
import { messageOf, printable, quote } from "../../src/value/printable.ts";
import { UsageError } from "../command.ts";
import { inputLines } from "../input_lines.ts";
import { shellQuote } from "../shell_quote.ts";

const decoder = new TextDecoder("utf-8", { fatal: true });
const encoder = new TextEncoder();

/** Where the text came from, which decides how a string is quoted there. */
type ValueOrigin = "argument" | "line";

/** How Python and others spell JSON's words, in lower case. */
const WORDS = new Map([["true", "true"], ["false", "false"], ["null", "null"], ["none", "null"]]);
/** Numbers as `bc`, `date` and `sensors` print them: `.5`, `07`, `+21.0`. */
const LOOSE_NUMBER = /^[+-]?(\d{1,15}(\.\d*)?|\.\d+)$/;

function adviceOn(text: string, origin: ValueOrigin): string {
  const typed = (json: string): string => origin === "line" ? json : shellQuote(json);
  if (/^[[{]/.test(text)) {
    return `write it whole on one line, with keys and strings in double quotes, as in ${
      typed('{"mode": "away"}')
    }`;
  }
  // Following the advice to quote these would publish text, and "False" counts as true.
  const meant = WORDS.get(text.toLowerCase()) ?? (LOOSE_NUMBER.test(text) ? Number(text) : NaN);
  if (typeof meant === "string" || Number.isFinite(meant)) return `write ${meant}`;
  const example = text.length > 40 || text.startsWith('"') ? "text" : text;
  return `write a string as ${typed(printable(JSON.stringify(example)))}`;
}

/** The text without the space around it. Throws unless it is strict JSON; `what` names it. */
export function checkedJson(text: string, what: string, origin: ValueOrigin, orElse = ""): string {
  const json = text.trim();
  let advice: string | undefined;
  try {
    parseJson(json);
    // That has the limit on nesting, but lets Python's and C's words for numbers through.
    advice = "write null in place of NaN or Infinity";
    if (/nan|inf/i.test(json)) JSON.parse(json);
    return json;
  } catch (thrown) {
    if (thrown instanceof RangeError) throw new UsageError(`${what}: ${messageOf(thrown)}.`);
    advice ??= adviceOn(json, origin);
    throw new UsageError(`${what}, ${quote(text, 60)}, is not JSON: ${advice}${orElse}.`);
  }
}

const OR_RAW = ", or add --raw to send text as it is";

/** The payload for a value on the command line. */
export function argumentPayload(text: string, raw: boolean): Uint8Array {
  return checkSize(encoder.encode(raw ? text : checkedJson(text, "The value", "argument", OR_RAW)));
}

/** A payload for each line of stdin. A bad line ends it with an error that gives its number. */
export async function* stdinPayloads(raw: boolean): AsyncGenerator<Uint8Array> {
  for await (const { number, bytes } of inputLines(Deno.stdin.readable, !raw)) {
    if (raw) {
      yield bytes;
      continue;
    }
    const what = `Line ${number} of standard input`;
    let text: string;
    try {
      text = decoder.decode(bytes);
    } catch {
      throw new UsageError(`${what} is not valid UTF-8: convert it with iconv${OR_RAW}.`);
    }
    yield encoder.encode(checkedJson(text, what, "line", OR_RAW));
  }
}
