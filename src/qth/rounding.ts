/** Tells of an integer that was rounded as it was read, once for each topic of a client. */

import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { quote } from "../value/printable.ts";

/** A filter can match any number of topics. Past this many, the point has been made. */
const MAX_TOPICS = 1000;

const reported = new WeakMap<object, Set<string>>();

/** The `onRounded` for reading a message that `client` received on `topic`. */
export function roundingReporter(client: object, topic: string): (digits: string) => void {
  return (digits) => {
    const topics = reported.get(client) ?? new Set();
    if (topics.has(topic) || topics.size >= MAX_TOPICS) return;
    reported.set(client, topics.add(topic));
    const shown = digits.length > 60 ? `${digits.slice(0, 60)}…` : digits;
    report(
      new Fault(
        "integer-rounded",
        `The integer ${shown} on ${quote(topic)} is too large for a number, and was read as ` +
          `${Number(digits)}. To keep its digits, give the binding { bigints: true }.`,
      ),
    );
  };
}
