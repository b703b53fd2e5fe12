/** The tracer behind `--trace`, `--ui` and `.why`. It is internal, and is loaded only for those. */

import { getClock } from "../time/clock.ts";
import { NoValue } from "../value/no_value.ts";
import type { Node } from "../value/node.ts";
import { tracing } from "../value/observer.ts";
import { printable } from "../value/printable.ts";
import { nodeOf, Value } from "../value/value.ts";
import { followCauses, type TracedPublish } from "./causes.ts";
import { explain, rowLines, timeText, titleOf, type Titles } from "./explain.ts";
import { GraphFeed } from "./feed.ts";
import { clip, preview } from "./preview.ts";
import { lineOf, type SourceReader } from "./subject.ts";
import type { PublishView } from "./update.ts";
import { why } from "./why.ts";

/** The milliseconds between updates. */
const UPDATE_INTERVAL = 250;
/** Traces that follow another within this many milliseconds are printed together. */
const PRINT_INTERVAL = 20;
const MAX_UNPRINTED = 50;

/** The options of {@linkcode startTracer}. */
export interface TracerOptions {
  /** Gets each publish with its cause, as printable lines with no final line break. */
  print?: (text: string) => void;
  /** Gets each update for the page. It must not block. */
  send?: (update: string) => void;
  /** Time is virtual, so the tracer sets no timer, and sends only when it is flushed. */
  isReplay?: boolean;
  sourceOf?: SourceReader;
  /** The variables that are now defined, where the source cannot tell. */
  names?: () => Iterable<[name: string, held: unknown]>;
}

/** A running tracer. */
export interface Tracer {
  /** Printable lines that say why a Value holds what it does. */
  why(value: Value<unknown>, name: string): string[];
  /** Prints and sends whatever is waiting. For when the script ends. */
  flush(): void;
  stop(): void;
}

/** Starts the one tracer. It knows only of what happens from now on, by the current clock. */
export function startTracer(options: TracerOptions = {}): Tracer {
  const { print, send, isReplay = false } = options;
  const clock = getClock();
  const unprinted: string[] = [];
  let cancelPrint: (() => void) | undefined;
  let cancelUpdate: (() => void) | undefined;

  const causes = followCauses(clock, {
    published,
    bound: (node) => feed?.bound(node),
    touched: (node, changedAt) => feed?.touched(node, changedAt),
  }, options.sourceOf);
  const feed: GraphFeed | undefined = send && new GraphFeed(causes, clock, send, isReplay);
  /** The variables of `options.names` by the ids of their nodes, as of the last look. */
  let variables = new Map<number, string>();
  const titles: Titles = (subject) => titleOf(subject, variables.get(subject.id));

  function lookUpNames(): Map<Node, string> {
    const names = new Map<Node, string>();
    for (const [name, held] of options.names?.() ?? []) {
      if (held instanceof Value && !names.has(nodeOf(held))) {
        names.set(nodeOf(held), clip(name, 80));
      }
    }
    variables = new Map([...names].map(([node, name]) => [causes.historyOf(node).id, name]));
    return names;
  }

  function printWaiting(): void {
    if (unprinted.length > 0) print!(unprinted.splice(0).join("\n"));
  }

  function printSoon({ time, verb, topic, text, line, rows }: PublishView): void {
    const heading = `${timeText(time)} ${verb} ${topic}${text && ` ${text}`}`;
    unprinted.push([line ? `${heading}  [${line}]` : heading, ...rowLines(rows, time)].join("\n"));
    if (cancelPrint === undefined || unprinted.length >= MAX_UNPRINTED) printWaiting();
    if (isReplay) return;
    cancelPrint ??= clock.after(PRINT_INTERVAL, () => {
      cancelPrint = undefined;
      printWaiting();
    });
  }

  function published(publish: TracedPublish): void {
    if (!print && !feed) return;
    const { node, origin, topic, content, retain, time, mark, isRepeat } = publish;
    const subject = node && causes.subjectOf(node);
    const text = content === NoValue ? "" : preview(content);
    const verb = content === NoValue ? "delete" : retain ? "set" : "send";
    const view = (): PublishView => {
      const { rows, contents } = mark ? explain(mark, titles) : { rows: [], contents: [] };
      if (isRepeat) rows.push({ depth: 0, words: `${subject!.kind} sent it again` });
      if (!node) rows.push({ depth: 0, words: "the script called its client" });
      const line = subject?.line ?? lineOf(origin);
      return { time, verb, topic: clip(topic, 200), text, id: subject?.id, line, rows, contents };
    };
    if (print) printSoon(view());
    feed?.published(publish, view);
  }

  function sendRoutinely(): void {
    cancelUpdate = clock.after(UPDATE_INTERVAL, () => {
      sendRoutinely();
      feed!.flush(lookUpNames(), true);
    }, true);
  }

  tracing.observer = causes.observer;
  if (feed && !isReplay) sendRoutinely();

  return {
    why(value, name) {
      lookUpNames();
      return why(nodeOf(value), printable(name), causes, titles, clock.wall());
    },
    flush() {
      printWaiting();
      feed?.flush(lookUpNames(), false);
    },
    stop() {
      if (tracing.observer === causes.observer) tracing.observer = undefined;
      cancelPrint?.();
      cancelUpdate?.();
      printWaiting();
    },
  };
}
