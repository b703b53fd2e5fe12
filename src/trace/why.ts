/** Explains a Value as it stands: its last change, and what it lacks if it is `NoValue`. */

import { NoValue } from "../value/no_value.ts";
import { DISPOSED, isEvent, type Node } from "../value/node.ts";
import { isProvisional } from "../value/placeholder.ts";
import { type Causes, contentText } from "./causes.ts";
import { explain, rowLines, type Titles } from "./explain.ts";
import { visibleInputs } from "./visible.ts";
import type { TraceRow } from "./update.ts";

const MAX_MISSING = 8;

/** The inputs that give a node nothing to work with. An event gives nothing until it has fired. */
function missingInputs(node: Node, causes: Causes): Node[] {
  return visibleInputs(node).filter((input) =>
    isEvent(input)
      ? !causes.historyOf(input).lastChange?.fired
      : input.content === NoValue || input.content === null
  );
}

function lack(node: Node, causes: Causes): string {
  const { fault, lastChange } = causes.historyOf(node);
  if (fault) return `threw: ${fault.text}`;
  if (node.flags & DISPOSED) return "has been disposed";
  if (isEvent(node)) return "has not fired yet";
  if (node.notes?.reads !== undefined && !lastChange?.message) return "has not been heard yet";
  if (node.content === null) return "is null";
  if (lastChange?.message) return "was deleted, or said that it is unknown";
  if (lastChange?.trigger === "timer") return "became NoValue when its timer ran out";
  return node.update ? "gives NoValue, though no input is missing" : "has no content";
}

/** The nodes furthest upstream whose lack of a content accounts for that of `start`. */
function missingRows(start: Node, causes: Causes, titles: Titles): TraceRow[] {
  const rows: TraceRow[] = [];
  const found = new Set([start]);
  for (const node of found) {
    const { fault, lastChange } = causes.historyOf(node);
    const inputs = fault ? [] : missingInputs(node, causes);
    for (const input of inputs) found.add(input);
    if (inputs.length > 0) continue;
    const subject = causes.subjectOf(node);
    const words = `${titles(subject)} ${lack(node, causes)}`;
    rows.push({ depth: 0, words, time: lastChange?.time, line: subject.line });
  }
  if (rows.length <= MAX_MISSING) return rows;
  return [...rows.slice(0, MAX_MISSING), {
    depth: 0,
    words: `and ${rows.length - MAX_MISSING} more`,
  }];
}

/** Printable lines about the node that the user calls `name`. */
export function why(
  node: Node,
  name: string,
  causes: Causes,
  titles: Titles,
  now: number,
): string[] {
  const { lastChange, fault } = causes.historyOf(node);
  const isMissing = !isEvent(node) && node.content === NoValue && !lastChange?.fired;
  const lines = isMissing
    ? [`${name} is NoValue, because`, ...rowLines(missingRows(node, causes, titles), now)]
    : [isEvent(node) ? `${name} is an event.` : `${name} is ${contentText(node)}.`];
  if (isProvisional(node)) lines.push("It is waiting for the broker to answer.");
  if (fault && !isMissing) lines.push(`Its last run threw: ${fault.text}`);
  if (lastChange) {
    const heading = lastChange.fired ? "It last fired like this:" : "Its last change:";
    return [...lines, heading, ...rowLines(explain(lastChange, titles).rows, now)];
  }
  if (isMissing) return lines;
  const heading = isEvent(node) ? "It has not fired yet." : "It has not changed since it was made.";
  const { rows } = explain(causes.markOf(node), titles);
  return [...lines, heading, ...rows.length > 1 ? rowLines(rows, now) : []];
}
