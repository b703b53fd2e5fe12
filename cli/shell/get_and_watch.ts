/** `get` and `watch`: from messages to lines. */

import { decodeText, unreadable } from "../../src/qth/payload.ts";
import { hasWildcard } from "../../src/mqtt/topics.ts";
import type { Shortfall } from "../../src/mqtt/transport.ts";
import { Tally } from "../../src/qth/tally.ts";
import { getClock } from "../../src/time/clock.ts";
import { within } from "../../src/time/within.ts";
import { messageOf, printable, quote } from "../../src/value/printable.ts";
import { compactJson, indentJson } from "../json_text.ts";
import { DEFAULT_TIMEOUT, type ShellLink } from "./shell_link.ts";
import { type LinePrinter, note } from "../line_printer.ts";
import type { TopicRequest } from "./topic_request.ts";
import { readRetained } from "../listing/retained.ts";

/** Prints a message and returns nothing, or returns why it cannot. */
type MessagePrinter = (topic: string, payload: Uint8Array) => Error | undefined;

function printerFor(
  { topic: filter, raw, pretty }: TopicRequest,
  output: LinePrinter,
): MessagePrinter {
  const terminal = Deno.stdout.isTerminal();
  const format = (payload: Uint8Array): string | Uint8Array => {
    if (raw) return terminal ? printable(new TextDecoder().decode(payload)) : payload;
    // An empty event has nothing to say, which Qth spells null.
    const json = payload.length === 0 ? "null" : compactJson(decodeText(payload));
    return pretty ? indentJson(json) : json;
  };
  return (topic, payload) => {
    try {
      output.print(hasWildcard(filter) ? `${printable(topic)}\t` : "", format(payload));
    } catch (thrown) {
      return unreadable(topic, `${messageOf(thrown)}; add --raw to print it as it is`);
    }
  };
}

function missing({ topic, isProperty }: TopicRequest): string {
  if (!isProperty) return `No event came on ${quote(topic)}`;
  return hasWildcard(topic)
    ? `No property matches ${quote(topic)}`
    : `${quote(topic)} has no value`;
}

/** Prints what is retained now, by topic. Undefined if there is nothing, or else the exit code. */
async function printCurrent(
  link: ShellLink,
  filter: string,
  print: MessagePrinter,
): Promise<number | undefined> {
  const values = await link.reading(readRetained(link, filter));
  if (values.size === 0) return undefined;
  const faults = [...values.keys()].sort().flatMap((topic) =>
    print(topic, values.get(topic)!) ?? []
  );
  for (const { message } of faults) note(message);
  return faults.length > 0 ? 1 : 0;
}

/** Prints `count` messages as they come, and gives the exit code. */
async function follow(
  link: ShellLink,
  request: TopicRequest,
  print: MessagePrinter,
  count: number,
): Promise<number> {
  const { topic: filter, isProperty, entry } = request;
  const started = Promise.withResolvers<Shortfall | undefined>();
  const finished = Promise.withResolvers<void>();
  const faults = new Tally(getClock());
  let printed = 0;
  let lastHeard = performance.now();
  const receive = (topic: string, payload: Uint8Array): void => {
    if (printed === count) return;
    if (isProperty && payload.length === 0) return note(`${quote(topic)} was deleted.`);
    const fault = print(topic, payload);
    if (fault) return faults.report(topic, fault);
    lastHeard = performance.now();
    if (++printed === count) finished.resolve();
  };
  link.watch({
    subscription: { filter, qos: link.qos },
    isProperty,
    writesValues: false,
    prepare: (topic, payload) => () => receive(topic, payload),
    started: (refusal, _, shortfall) =>
      refusal === undefined ? started.resolve(shortfall) : started.reject(new Error(refusal)),
  });
  try {
    const shortfall = await link.reading(started.promise);
    // Events are not retained, so a watch has missed nothing.
    const isPartial = isProperty && shortfall !== undefined;
    if (isPartial) note(`Some of the current values may be missing. ${shortfall.reason}`);
    // Only now, so that whoever sees the registration and writes at once is heard.
    if (entry) await link.register(filter, entry);
    lastHeard = performance.now();
    const shouldExist = isProperty && entry === undefined && count < Infinity;
    while (printed < count) {
      const limit = link.timeout ?? (shouldExist && printed === 0 ? DEFAULT_TIMEOUT : Infinity);
      const left = lastHeard + limit - performance.now();
      if (left <= 0) {
        const what = printed > 0 ? `Nothing more came on ${quote(filter)}` : missing(request);
        throw new Error(`${what} after ${limit / 1000} s.`);
      }
      await within(left, finished.promise);
    }
    return isPartial ? 1 : 0;
  } finally {
    faults.flush();
  }
}

/** Carries out `get` or `watch`, and gives the exit code. */
export async function read(
  link: ShellLink,
  request: TopicRequest,
  output: LinePrinter,
): Promise<number> {
  const print = printerFor(request, output);
  const { topic, isProperty, entry, count } = request;
  const justLooking = isProperty && entry === undefined && count === undefined;
  if (justLooking) {
    const code = await printCurrent(link, topic, print);
    if (code !== undefined) return code;
    if (link.timeout === undefined) throw new Error(`${missing(request)}.`);
  }
  return follow(link, request, print, count ?? (justLooking ? 1 : Infinity));
}
