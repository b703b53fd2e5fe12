/** Puts a chain of marks into words, from the first cause to the effect. */

import { type Mark, pathTo } from "./marks.ts";
import type { Subject } from "./subject.ts";
import type { PublishView, TraceRow } from "./update.ts";

/** The most rows of other inputs in one explanation, and the most sources named for each. */
const MAX_OTHER_ROWS = 40;
const MAX_SOURCES = 4;
/** The most marks looked at behind one other input. */
const MAX_SEARCHED = 40;

/** What a subject is called. */
export type Titles = (subject: Subject) => string;

/** A topic, a variable with its kind, or else just a kind. */
export function titleOf({ role, kind, name }: Subject, variable = name): string {
  return role !== "computes" ? name! : variable ? `${variable} (${kind})` : kind;
}

/** A duration in its two largest units, such as "4m 59s". */
export function durationText(milliseconds: number): string {
  if (milliseconds < 999.5) return `${Math.round(milliseconds)}ms`;
  if (milliseconds < 59_950) return `${Math.round(milliseconds / 100) / 10}s`;
  const s = Math.round(milliseconds / 1000);
  const parts = s < 3600
    ? [`${Math.floor(s / 60)}m`, `${s % 60}s`]
    : [`${Math.floor(s / 3600)}h`, `${Math.floor(s / 60) % 60}m`];
  return parts.filter((part) => !part.startsWith("0")).join(" ");
}

function reading({ subject, trigger, fired, text }: Mark, titles: Titles): string {
  const title = titles(subject!);
  if (trigger !== "start" || subject!.role !== "reads") {
    return `${title} ${fired ? "fired" : "="} ${text}`;
  }
  return text === "NoValue" ? `${title}, not heard yet` : `${title} = ${text}, its initial value`;
}

function stepWords(mark: Mark, titles: Titles): string {
  const { trigger, message, subject, waited } = mark;
  if (message) {
    const { topic, text } = message;
    const opening = trigger === "retained" ? "start-up: retained on" : "message on";
    return text === "NoValue" ? `${opening} ${topic}: no value` : `${opening} ${topic}: ${text}`;
  }
  const what = subject!.role === "writes" ? subject!.kind : reading(mark, titles);
  if (trigger === "start") return `start-up: ${what}`;
  if (trigger === "listener") return `a listener wrote: ${what}`;
  if (trigger === "code") return `the script wrote: ${what}`;
  if (trigger === "later") return `answer: ${what}`;
  if (trigger !== "timer") return what;
  return `timer${waited === undefined ? "" : `, after ${durationText(waited)}`}: ${what}`;
}

/** The marks behind `mark`, nearest first, itself included. */
function behind(mark: Mark): Mark[] {
  const found = new Set([mark]);
  for (const { cause, others } of found) {
    for (const next of cause ? [cause, ...others] : others) {
      if (found.size < MAX_SEARCHED) found.add(next);
    }
  }
  return [...found];
}

/** Whether a mark is where something entered the graph. A constant is not. */
function isSource({ subject, trigger, cause, others }: Mark): boolean {
  if (subject?.role === "reads") return true;
  return trigger === "start" ? subject!.hasTimer && others.length === 0 : cause === undefined;
}

/**
 * A node that has never run has no cause. Its path is taken through its inputs instead, to one that
 * reads a topic if there is one.
 */
function withStart(path: Mark[]): Mark[] {
  while (path[0].trigger === "start" && !path[0].cause && path.length < 24) {
    const [first] = path;
    const starts = first.others.filter(({ trigger }) => trigger === "start");
    const cause = starts.find((other) => behind(other).some(isSource)) ??
      (first.subject?.role === "writes" ? first.others[0] : undefined);
    if (cause === undefined) break;
    const others = first.others.filter((other) => other !== cause);
    path.splice(0, 1, ...pathTo(cause), { ...first, trigger: "input", cause, others });
  }
  return path;
}

/** The steps that led to `mark`, each with its other inputs, and what each node on the way held. */
export function explain(mark: Mark, titles: Titles): Pick<PublishView, "rows" | "contents"> {
  const path = withStart(pathTo(mark));
  const rows: TraceRow[] = [];
  const contents = new Map<number, string>();
  const told = new Set<Subject | undefined>(path.map(({ subject }) => subject));
  let otherRows = 0;

  function add(depth: number, words: string, { subject }: Mark, time: number | undefined): void {
    rows.push({ depth, id: subject?.id, words, time, line: subject?.line });
  }

  function addOther(depth: number, lead: string, other: Mark): void {
    const time = isSource(other) && other.trigger !== "start" ? other.time : undefined;
    add(depth, `${lead} ${reading(other, titles)}`, other, time);
    told.add(other.subject);
    otherRows++;
  }

  for (const [i, step] of path.entries()) {
    if (step.stepsLeftOut) rows.push({ depth: 0, words: `… ${step.stepsLeftOut} more steps` });
    // A start is marked when it is first asked about, so its time would mislead.
    const hasTime = !["input", "listener", "start"].includes(step.trigger);
    // A binding that only hands its input on is named by the publish itself.
    if (step.subject?.role !== "writes" || step.trigger !== "input" || i === 0) {
      add(0, stepWords(step, titles), step, hasTime ? step.time : undefined);
    }
    if (step.message && step.subject?.isField) add(0, reading(step, titles), step, undefined);
    let leftOut = step.othersLeftOut ?? 0;
    for (const other of step.others) {
      if (otherRows >= MAX_OTHER_ROWS) {
        leftOut++;
        continue;
      }
      addOther(1, "with", other);
      const marks = behind(other).filter(({ subject }) => subject !== undefined);
      for (const { subject, text } of marks) {
        if (!contents.has(subject!.id)) contents.set(subject!.id, text);
      }
      let named = 0;
      for (const source of marks.filter(isSource)) {
        if (!told.has(source.subject) && named++ < MAX_SOURCES) addOther(2, "from", source);
      }
      if (named > MAX_SOURCES) rows.push({ depth: 2, words: "and from others" });
    }
    if (leftOut > 0) rows.push({ depth: 1, words: `with ${leftOut} more inputs` });
  }
  for (const { subject, text } of path) if (subject) contents.set(subject.id, text);
  return { rows, contents: [...contents].slice(-200) };
}

const two = (number: number): string => `${number}`.padStart(2, "0");

/** The second that was last spelt. In a flood, nearly every time is in the same one. */
let spelt = { second: NaN, day: "", clock: "" };

function spell(time: number): typeof spelt {
  const second = Math.floor(time / 1000);
  if (second === spelt.second) return spelt;
  const date = new Date(time);
  const day = `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
  const clock = `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
  return spelt = { second, day, clock };
}

/** A local time of day, with the date if that is not the date of `today`. */
export function timeText(time: number, today?: number): string {
  const { second, day, clock } = spell(time);
  const text = `${clock}.${`${Math.floor(time - second * 1000)}`.padStart(3, "0")}`;
  return today !== undefined && day === spell(today).day ? text : `${day} ${text}`;
}

/** Rows as indented lines, each with its time and its line of the script. */
export function rowLines(rows: readonly TraceRow[], today: number): string[] {
  return rows.map(({ depth, words, time, line }) => {
    const place = [time !== undefined && timeText(time, today), line].filter(Boolean).join(", ");
    return `${"  ".repeat(depth + 1)}${words}${place && `  [${place}]`}`;
  });
}
