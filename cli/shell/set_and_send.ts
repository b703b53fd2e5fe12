/** `set`, `send` and `delete`: from values to acknowledged messages. */

import { NO_BYTES } from "../../src/qth/payload.ts";
import { messageOf } from "../../src/value/printable.ts";
import { UsageError } from "../command.ts";
import type { ShellLink } from "./shell_link.ts";
import type { TopicRequest } from "./topic_request.ts";
import { argumentPayload, stdinPayloads } from "./values.ts";

/** The most messages on their way at once. Stdin is read no faster than they are acknowledged. */
const WINDOW = 16;

/** What to publish, and whether to stay connected afterwards. */
export interface WritePlan {
  readonly payloads: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  readonly limit: number;
  readonly stays?: boolean;
  /** What to do if there turn out to be no payloads. */
  readonly orElse?: WritePlan;
}

function* repeat(payload: Uint8Array): Generator<Uint8Array> {
  for (;;) yield payload;
}

/** Checks the value on the command line. Throws a `UsageError`. */
export function planFor(request: TopicRequest, value: string | undefined): WritePlan {
  const { action, count, raw, entry } = request;
  if (action === "delete") return { payloads: [NO_BYTES], limit: 1 };
  if (value === undefined) {
    // Whether stdin is a pipe, a file or /dev/null shows once it has been read.
    const orElse = planFor(request, "null");
    return entry && !Deno.stdin.isTerminal() ? { ...planFor(request, "-"), orElse } : orElse;
  }
  if (value === "-") return { payloads: stdinPayloads(raw), limit: count ?? Infinity };
  const payload = argumentPayload(value, raw);
  if (action === "set" && payload.length === 0) {
    throw new UsageError("An empty value would delete the property: use delete for that.");
  }
  // A property stays set by itself, so "for ever" need not flood the broker.
  if (action === "set" && count === Infinity) return { payloads: [payload], limit: 1, stays: true };
  return { payloads: repeat(payload), limit: count ?? 1 };
}

/** Publishes in order, and resolves when the broker has every message. */
export async function write(
  link: ShellLink,
  request: TopicRequest,
  plan: WritePlan,
): Promise<number> {
  const { topic, isProperty, entry } = request;
  if (entry) await link.register(topic, entry);
  const underWay: Promise<void>[] = [];
  let taken = 0;
  let confirmed = 0;
  const withProgress = (thrown: unknown): unknown =>
    confirmed === 0 ? thrown : new Error(
      `${messageOf(thrown)} The broker confirmed the first ${confirmed} of the values.`,
    );
  try {
    for await (const payload of plan.payloads) {
      if (underWay.length === WINDOW) await underWay.shift();
      // While the link is down, a property's newer value would replace the one that waits.
      await link.online().catch((thrown) => Promise.reject(withProgress(thrown)));
      const sent = link.publish({ topic, payload, retain: isProperty, qos: link.qos });
      // A failure ends the command at once, even while it waits for the next line.
      underWay.push(sent.then(() => void confirmed++, (thrown) => link.fail(withProgress(thrown))));
      if (++taken === plan.limit) break;
    }
  } finally {
    await Promise.all(underWay);
  }
  if (taken === 0 && plan.orElse) return write(link, { ...request, entry: undefined }, plan.orElse);
  return plan.stays ? new Promise(() => {}) : 0;
}
