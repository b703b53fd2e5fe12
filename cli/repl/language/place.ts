/** Ties errors to the text that the user wrote. */

import stringWidth from "string-width";
import { messageOf, printable } from "../../../src/value/printable.ts";

/** What was typed, piped or loaded in one go. */
export interface EntryText {
  readonly text: string;
  /** The file that it came from. */
  readonly file?: string;
  /** The number of its first line, in a file or in piped input. */
  readonly line?: number;
}

/** A stretch of a source. */
export interface TextPlace {
  readonly source: EntryText;
  readonly start: number;
  readonly end: number;
}

/** The most of a line to show on either side of a place. */
const CONTEXT = 50;

const places = new WeakMap<object, TextPlace>();

/** Notes where something was thrown, unless a place further in is known already. */
export function locate<T>(thrown: T, place: TextPlace): T {
  if (thrown instanceof Object && !places.has(thrown)) places.set(thrown, place);
  return thrown;
}

/** Where something was thrown, if that is known. */
export function placeOf(thrown: unknown): TextPlace | undefined {
  return thrown instanceof Object ? places.get(thrown) : undefined;
}

/** A place's text on one printable line. */
export function textAt({ source, start, end }: TextPlace): string {
  return printable(source.text.slice(start, end).replace(/\s*\n\s*/g, " ").replace(/;$/, ""));
}

function excerpt({ source, start, end }: TextPlace): string[] {
  const earlier = source.text.slice(0, start).split("\n");
  const rest = source.text.slice(start).split("\n", 1)[0];
  const shown = (text: string): string => printable(text.replaceAll("\t", " "));
  const lead = earlier.at(-1)!.trimStart();
  const before = shown(lead.length > CONTEXT ? `…${lead.slice(-CONTEXT)}` : lead);
  const after = shown(rest.length > 2 * CONTEXT ? `${rest.slice(0, 2 * CONTEXT)}…` : rest);
  const marked = stringWidth(shown(rest.slice(0, Math.min(end - start, 2 * CONTEXT))));
  const lines = [
    `  ${before}${after}`,
    `  ${" ".repeat(stringWidth(before))}${"^".repeat(Math.max(marked, 1))}`,
  ];
  if (source.line === undefined) return lines;
  const line = source.line + earlier.length - 1;
  return [...lines, `  at ${source.file ? `${printable(source.file)}:` : "line "}${line}`];
}

/** An error as printable lines: what is wrong, and then the user's text with a mark under it. */
export function explain(thrown: unknown, message: string = messageOf(thrown)): string[] {
  const place = placeOf(thrown);
  const heading = printable(`${thrown instanceof Error ? thrown.name : "Error"}: ${message}`);
  return place ? [heading, ...excerpt(place)] : [heading];
}
