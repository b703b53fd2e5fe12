/**
 * An event can be computed while a property behind it still holds its placeholder, as when a timer
 * runs out before the broker is up. It waits: it is sent if the placeholder turns out to be the truth,
 * and dropped, with a report, if a retained value proves it wrong.
 */

import { contentOf, type Node } from "../../value/node.ts";
import { quote } from "../../value/printable.ts";
import type { Handle } from "../../value/scope.ts";
import type { Binding } from "./binding.ts";
import { placeholdersBehind, whenStarted } from "./placeholders.ts";
import { send } from "./sink.ts";

const MAX_HELD = 10_000;

/** `hold` takes an event that must wait, and says whether it did. `stop` forgets them all. */
export function holdEvents(
  binding: Binding,
  expireAfter: number | undefined,
): { hold(content: unknown, node: Node): boolean; stop(): void } {
  const { core, topic } = binding;
  const marker = { topic };
  const events: { content: unknown; at: number; assumed: [Node, unknown][] }[] = [];
  let wait: Handle | undefined;

  function drop(why: string): void {
    core.tally.report(`held ${topic}`, new Error(`Dropped an event for ${quote(topic)}: ${why}.`));
  }

  function release(): void {
    core.heldWrites.delete(marker);
    for (const { content, at, assumed } of events.splice(0)) {
      const [wrong] = assumed.find(([node, was]) => !Object.is(contentOf(node), was)) ?? [];
      const left = expireAfter && expireAfter - (core.clock.monotonic() - at);
      if (wrong) drop(`it came from the initial value of ${wrong.notes!.label}, not the real one`);
      else if (left !== undefined && left < 0) drop("it expired before the broker answered");
      else send(binding, content, false, left);
    }
  }

  return {
    hold(content, node) {
      const placeholders = placeholdersBehind(node);
      if (placeholders === undefined && events.length === 0) return false;
      const assumed = [...placeholders?.keys() ?? []].map((
        p,
      ): [Node, unknown] => [p, contentOf(p)]);
      if (events.push({ content, at: core.clock.monotonic(), assumed }) > MAX_HELD) {
        events.shift();
        drop("10,000 later ones are waiting for the broker to answer");
      }
      if (!core.heldWrites.has(marker)) {
        core.heldWrites.add(marker);
        wait = whenStarted(() => placeholdersBehind(node)?.values().next().value, release);
      }
      return true;
    },
    stop() {
      wait?.dispose();
      core.heldWrites.delete(marker);
    },
  };
}
