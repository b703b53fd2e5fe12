/** Decides what `--allow-publish` and `--allow-subscribe` cover, and words the refusals. */

import { matches } from "../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import { printable, quote } from "../../src/value/printable.ts";
import { shellQuote } from "../shell_quote.ts";
import type { TopicGrants } from "./protocol.ts";

type TopicDirection = "publish" | "subscribe";

/** Whether every topic that `wanted` matches is matched by `granted` too. */
export function covers(granted: string, wanted: string): boolean {
  if (wanted[0] === "$" && granted[0] !== "$") return false;
  const outer = granted.split("/");
  // No topic has zero levels, so these two are the same filter.
  const inner = wanted === "#" ? ["+", "#"] : wanted.split("/");
  for (const [i, level] of outer.entries()) {
    if (level === "#") return true;
    if (i >= inner.length || inner[i] === "#") return false;
    if (level !== "+" && level !== inner[i]) return false;
  }
  return outer.length === inner.length;
}

export function maySubscribe({ subscribe }: TopicGrants, filter: string): boolean {
  return subscribe?.some((granted) => covers(granted, filter)) ?? true;
}

/** A registration speaks for a client, so a list covers it only by spelling out its folder. */
export function mayPublish({ publish }: TopicGrants, topic: string): boolean {
  const folder = topic.startsWith(CLIENTS_PREFIX) ? CLIENTS_PREFIX : "";
  return publish?.some((granted) => granted.startsWith(folder) && matches(granted, topic)) ?? true;
}

/** The flag to add, as it would be typed. */
export function flagFor(kind: TopicDirection, filter: string): string {
  return `--allow-${kind}=${shellQuote(printable(filter.slice(0, 200)))}`;
}

/** The sentence that refuses a topic or a filter. */
export function refusal(kind: TopicDirection, filter: string): string {
  const action = kind === "publish" ? "Publishing" : "Subscribing";
  return `${action} to ${quote(filter)} needs ${flagFor(kind, filter)}.`;
}
