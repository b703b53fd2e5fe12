/** What the registrar takes from a registration, beyond what makes one well formed. */

import { checkTopic } from "../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import { type ParsedEntry, parseEntry, parseRegistration } from "../../src/qth/registration.ts";
import { Fault } from "../../src/value/fault.ts";
import { messageOf, quote } from "../../src/value/printable.ts";

/** A listing's topic has two levels more, and aedes drops the link of a client that goes past 100. */
const MAX_LEVELS = 98;

const OWN_ENTRY = JSON.stringify({
  behaviour: "PROPERTY-1:N",
  description: "The registration of this client.",
});

/** A client's entries, by topic. */
export type ClientTopics = ReadonlyMap<string, ParsedEntry>;

/** Whether an entry is of a property, as opposed to an event. */
export function isProperty(entry: ParsedEntry): boolean {
  return entry.behaviour.startsWith("PROPERTY");
}

/** Throws if the listing of a topic's directory could not be published. */
export function checkListable(topic: string): void {
  if (topic.split("/").length > MAX_LEVELS) {
    throw new RangeError(`it is over the limit of ${MAX_LEVELS} levels`);
  }
  checkTopic(LISTINGS_PREFIX + topic);
}

/** The fault for something that was left out. */
export function skipped(what: string, cause: unknown): Fault {
  const problem = messageOf(cause).replace(/^(A|The) /, (word) => word.toLowerCase());
  const text = `The registrar skipped ${what}: ${problem.replace(/\.$/, "")}.`;
  return new Fault("registrar-skipped", text, { cause });
}

/**
 * The topics of a registration, with the registration's own. It throws if the whole is malformed.
 * A bad entry goes to `skip`, so that it does not cost the others their unregister actions.
 */
export function topicsOfClient(
  clientId: string,
  payload: Uint8Array,
  skip: (fault: Fault) => void,
): ClientTopics {
  if (clientId === "") throw new TypeError("a client needs an id");
  const skipTopic = (topic: string, problem: unknown): void =>
    skip(skipped(`the topic ${quote(topic, 60)} of the client ${quote(clientId)}`, problem));
  const { topics } = parseRegistration(payload, skipTopic);
  for (const topic of topics.keys()) {
    try {
      checkListable(topic);
    } catch (problem) {
      topics.delete(topic);
      skipTopic(topic, problem);
    }
  }
  const own = CLIENTS_PREFIX + clientId;
  checkListable(own);
  return topics.set(own, parseEntry(own, OWN_ENTRY));
}

/** Whether a topic is the registrar's or the broker's, and so out of a registration's reach. */
export function isReserved(topic: string): boolean {
  return ["$", CLIENTS_PREFIX, LISTINGS_PREFIX].some((prefix) => topic.startsWith(prefix));
}
