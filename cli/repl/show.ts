/** Contents as printable text. */

import { NoValue, Value } from "../../mod.ts";
import { contentOf } from "../../src/value/node.ts";
import { printable, quote } from "../../src/value/printable.ts";
import { fill, isPlainObject, shapeOf } from "../../src/value/shape.ts";
import { holdsValues } from "./language/term.ts";

/** What a Value, or the Values in an array or object, hold now. Anything else is as it is. */
export function contentNow(x: unknown): unknown {
  if (x instanceof Value) return x.value;
  return holdsValues(x) ? fill(shapeOf(x).template, contentOf) : x;
}

/** Text as printable lines, without the stack of any error in it, which would be the REPL's own. */
export function printableLines(text: string): string[] {
  return text.replace(/\n +at (.*:\d+:\d+\)?|.*\(<anonymous>\))/g, "").split("\n").map(printable);
}

/** A content in full, on as many lines as it needs at this width. */
export function showLines(content: unknown, breakLength = Infinity): string[] {
  if (content === NoValue) return ["NoValue"];
  if (typeof content === "string") return [quote(content, 10_000)];
  const compact = breakLength === Infinity ? { compact: true } : {};
  const text = Deno.inspect(content, { depth: 6, breakLength, ...compact });
  return printableLines(text.replaceAll("Symbol(NoValue)", "NoValue"));
}

/** A content on one line, without the noise in the last digits of a sum. */
export function showBriefly(content: unknown, limit: number): string {
  if (typeof content !== "number" || Number.isInteger(content)) {
    // A listing of ten thousand topics is drawn ten times a second, and only its start is seen.
    const start = isPlainObject(content) && Object.keys(content).length > limit
      ? Object.fromEntries(Object.keys(content).slice(0, limit).map((key) => [key, content[key]]))
      : content;
    return quote(start, limit).replaceAll("Symbol(NoValue)", "NoValue");
  }
  return `${Number(content.toPrecision(12))}`;
}

/** A time of day, such as 18:05:42. */
export function showTime(milliseconds: number): string {
  return new Date(milliseconds).toTimeString().slice(0, 8);
}
