/** Words a fault in the graph so that a user can find it. */

import { report } from "./errors.ts";
import { Fault } from "./fault.ts";
import { type Node, walk } from "./node.ts";
import { tracing } from "./observer.ts";
import { userLine } from "./origin.ts";
import { messageOf, quote } from "./printable.ts";

function topicsFedBy(start: Node): string[] {
  const topics = new Set<string>();
  for (const node of walk(start, "dependents")) {
    for (const topic of node.notes?.feeds ?? []) {
      if (topics.add(quote(topic)).size > 3) return [...topics].with(3, "more");
    }
  }
  return [...topics];
}

/** Names a node by its label, the line that made it and the topics it feeds. */
export function describe(node: Node): string {
  const line = userLine(node.notes?.origin);
  const topics = topicsFedBy(node);
  const name = node.notes?.label ?? (line ? `the Value made at ${line}` : "a Value");
  return topics.length > 0 ? `${name}, which feeds ${topics.join(", ")}` : name;
}

/** A node's faults are reported this many times in a row, and then once in each quiet interval. */
const FAULTS_IN_A_ROW = 5;
const QUIET_INTERVAL = 60_000;

const repeats = new WeakMap<Node, { reported: number; at: number; unreported: number }>();

/** Counts a fault. Returns how many were left out since the last report, or undefined to leave it out. */
function admit(node: Node): number | undefined {
  const now = performance.now();
  const count = repeats.get(node) ?? { reported: 0, at: now, unreported: 0 };
  repeats.set(node, count);
  const isDue = now - count.at >= QUIET_INTERVAL;
  if (count.reported >= FAULTS_IN_A_ROW && !isDue) return void count.unreported++;
  const { unreported } = count;
  count.reported = isDue && unreported === 0 ? 1 : count.reported + 1;
  count.at = now;
  count.unreported = 0;
  return unreported;
}

/** Reports that the function of `node`, or one of its listeners, threw. */
export function reportThrown(thrown: unknown, node: Node, inListener = false): void {
  tracing.observer?.faulted(node, thrown);
  const leftOut = admit(node);
  if (leftOut === undefined) return;
  const line = thrown instanceof Error ? userLine(thrown) : undefined;
  const place = inListener ? `a listener of ${describe(node)}` : describe(node);
  const thrownAt = line && (inListener || !node.notes?.origin) ? `; thrown at ${line}` : "";
  const isLast = repeats.get(node)!.reported === FAULTS_IN_A_ROW;
  const more = leftOut > 0
    ? `; ${leftOut} more since the last report`
    : isLast
    ? "; further ones are reported once a minute"
    : "";
  const text = `${messageOf(thrown)} (in ${place}${thrownAt}${more})`;
  report(new Fault(inListener ? "listener-threw" : "formula-threw", text, { cause: thrown }));
}
