/** Words a fault in the graph so that a user can find it. */

import { report } from "./errors.ts";
import { type Node, walk } from "./node.ts";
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

/** Reports that the function of `node`, or one of its listeners, threw. */
export function reportThrown(thrown: unknown, node: Node, inListener = false): void {
  const line = thrown instanceof Error ? userLine(thrown) : undefined;
  const place = inListener ? `a listener of ${describe(node)}` : describe(node);
  const thrownAt = line && (inListener || !node.notes?.origin) ? `; thrown at ${line}` : "";
  report(new Error(`${messageOf(thrown)} (in ${place}${thrownAt})`, { cause: thrown }));
}
