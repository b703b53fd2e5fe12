/**
 * The plain data that a tracer sends to the page, as JSON. Contents are text already, and times are
 * milliseconds since the epoch on the script's clock.
 */

/** The most bytes in one update. More than fits is sent as several. */
export const MAX_UPDATE = 1024 * 1024;
/** The most nodes of one script that are sent. The rest are only counted. */
export const MAX_NODES = 25_000;
/** The most inputs of one node that are sent. */
export const MAX_INPUTS = 300;
/** The most publishes of one script that are kept. */
export const MAX_PUBLISHES = 1000;
/** The most spans in a sparkline. */
export const MAX_SPANS = 60;

/** The least and the most that a node held in each of some equal spans. Null is "unknown". */
export interface Sparkline {
  readonly from: number;
  readonly span: number;
  readonly lows: (number | null)[];
  readonly highs: (number | null)[];
  /** What it has held since the last change. */
  readonly last: number | null;
}

/** A box in the picture: a Value, or a binding that publishes one. */
export interface NodeView {
  readonly id: number;
  readonly role: "reads" | "writes" | "computes";
  /** Its topic, or else the name of its variable, if it has either. */
  readonly name?: string;
  /** The function that made it, with any constant operands: `lt 30`. */
  readonly kind: string;
  /** Where it was made, as `file:line`, and the code there. */
  readonly line?: string;
  readonly code?: string;
  readonly inputs: number[];
  /** Its content, or the last payload of an event or a publish. Empty if there has been none. */
  readonly text: string;
  readonly state: "known" | "unknown" | "event";
  readonly changedAt?: number;
  readonly hasTimer?: boolean;
  /** When its timer runs out, if it is running. */
  readonly dueAt?: number;
  /** What it threw, if it has not run well since. */
  readonly fault?: string;
  readonly sparkline?: Sparkline;
}

/** One line of an explanation. */
export interface TraceRow {
  /** 0 for a step from the cause to the effect, 1 for another input of it, 2 for a source of that. */
  readonly depth: number;
  /** The node that it is about. */
  readonly id?: number;
  readonly words: string;
  /** Absent if it is the time of the step before. */
  readonly time?: number;
  readonly line?: string;
}

/** A message that the script published, and why. */
export interface PublishView {
  readonly time: number;
  readonly verb: "set" | "send" | "delete";
  readonly topic: string;
  readonly text: string;
  /** The binding's box and its line. A call on a client has no box. */
  readonly id?: number;
  readonly line?: string;
  readonly rows: TraceRow[];
  /** What the nodes behind it held at the time, by id. */
  readonly contents: [id: number, text: string][];
}

/** What has changed since the update before. */
export interface GraphUpdate {
  /** Differs each time the script starts, when the ids start again. */
  readonly run: string;
  readonly time: number;
  readonly isReplay: boolean;
  readonly nodes: NodeView[];
  readonly gone: number[];
  readonly publishes: PublishView[];
  /** How many there are in all, sent or not. */
  readonly nodeCount: number;
  /** How many publishes there have been since the update before, sent or not. */
  readonly publishCount: number;
}

/** An update as one or more texts, none longer than {@linkcode MAX_UPDATE}. */
export function serialise(update: GraphUpdate): string[] {
  const text = JSON.stringify(update);
  const { nodes, gone, publishes } = update;
  const longest = Math.max(nodes.length, gone.length, publishes.length);
  // A character takes up to three bytes. One node and one publish together always fit.
  if (text.length * 3 <= MAX_UPDATE || longest <= 1) return [text];
  const part = (start: number, end: number, publishCount: number): string[] =>
    serialise({
      ...update,
      nodes: nodes.slice(start, end),
      gone: gone.slice(start, end),
      publishes: publishes.slice(start, end),
      publishCount,
    });
  return [...part(0, longest >> 1, update.publishCount), ...part(longest >> 1, longest, 0)];
}

/**
 * The latest `limit` publishes, in their order, shared evenly between topics: a meter that reports
 * each second must not push out the one time that the light came on.
 */
export function latestOfEach<T extends { topic: string }>(publishes: T[], limit: number): T[] {
  if (publishes.length <= limit) return publishes;
  const counts = new Map<string, number>();
  // Round 0 holds the latest of each topic, round 1 the one before that, and so on.
  const rounds: T[][] = [];
  for (const publish of publishes.toReversed()) {
    const round = counts.get(publish.topic) ?? 0;
    counts.set(publish.topic, round + 1);
    if (round < limit) (rounds[round] ??= []).push(publish);
  }
  const kept = new Set(rounds.flat().slice(0, limit));
  return publishes.filter((publish) => kept.has(publish));
}
