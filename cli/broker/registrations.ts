/** Reads what clients say at `meta/clients/<id>`, none of which can be trusted to be well formed. */

import { decodeJson, encodeJson, NO_BYTES, stringifyJson } from "../../src/qth/payload.ts";
import { checkTopic } from "../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "../../src/qth/meta_topics.ts";
import type { Outgoing } from "../../src/mqtt/transport.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import { isPlainObject } from "../../src/value/shape.ts";

/** A listing's topic has two levels more, and aedes drops the link of a client that goes past 100. */
const MAX_LEVELS = 98;
const BEHAVIOUR = /^(PROPERTY|EVENT)-(1:N|N:1)$/;

/** What a client says about a topic. Keys that Qth does not define are passed on to the listing. */
export interface Entry {
  readonly behaviour: string;
  readonly [key: string]: unknown;
}

/** A client's entries, by topic. */
export type Topics = ReadonlyMap<string, Entry>;

/** Whether an entry is of a property, as opposed to an event. */
export function isProperty(entry: Entry): boolean {
  return entry.behaviour.startsWith("PROPERTY");
}

function checkDescription({ description = null }: Record<string, unknown>): void {
  if (description !== null && typeof description !== "string") {
    throw new TypeError(`its description must be text or null, but is ${quote(description, 60)}`);
  }
}

/** Returns the entry, unless it or its topic cannot be listed. */
export function checkEntry(topic: string, entry: unknown): Entry {
  checkTopic(topic, "only a single topic can be registered");
  if (topic.split("/").length > MAX_LEVELS) {
    throw new RangeError(`it is over the limit of ${MAX_LEVELS} levels`);
  }
  checkTopic(LISTINGS_PREFIX + topic);
  if (!isPlainObject(entry)) throw new TypeError(`${quote(entry, 60)} is not an object`);
  const { behaviour, delete_on_unregister: deletes } = entry;
  if (typeof behaviour !== "string" || !BEHAVIOUR.test(behaviour)) {
    throw new TypeError(`${quote(behaviour, 60)} is not a Qth behaviour`);
  }
  checkDescription(entry);
  if (typeof (deletes ?? false) !== "boolean") {
    throw new TypeError(`delete_on_unregister must be true or false, but is ${quote(deletes, 60)}`);
  }
  stringifyJson(entry); // Python may have sent NaN, which no listing can hold.
  return entry as Entry;
}

/** The error for something that was left out. */
export function skipped(what: string, cause: unknown): Error {
  const problem = messageOf(cause).replace(/^(A|The) /, (word) => word.toLowerCase());
  return new Error(`The registrar skipped ${what}: ${problem.replace(/\.$/, "")}.`, { cause });
}

/**
 * The topics of a registration, with the registration's own. It throws if the whole is malformed.
 * A bad entry goes to `skip`, so that it does not cost the others their unregister actions.
 */
export function readRegistration(
  clientId: string,
  payload: Uint8Array,
  skip: (error: Error) => void,
): Topics {
  const registration = decodeJson(payload);
  if (clientId === "") throw new TypeError("a client needs an id");
  if (!isPlainObject(registration)) {
    throw new TypeError(`${quote(registration, 60)} is not an object`);
  }
  checkDescription(registration);
  if (!isPlainObject(registration.topics)) {
    throw new TypeError(`its topics must be an object, but are ${quote(registration.topics, 60)}`);
  }
  const topics = new Map<string, Entry>();
  const own = { behaviour: "PROPERTY-1:N", description: "The registration of this client." };
  for (const [topic, entry] of Object.entries(registration.topics)) {
    try {
      topics.set(topic, checkEntry(topic, entry));
    } catch (thrown) {
      skip(skipped(`the topic ${quote(topic, 60)} of the client ${quote(clientId)}`, thrown));
    }
  }
  return topics.set(CLIENTS_PREFIX + clientId, checkEntry(CLIENTS_PREFIX + clientId, own));
}

/** What an entry asks to be published when its client leaves. */
export function unregisterAction(topic: string, entry: Entry): Outgoing | undefined {
  const retain = isProperty(entry);
  if ("on_unregister" in entry) {
    return { topic, payload: encodeJson(entry.on_unregister), retain, qos: 2 };
  }
  // An event has nothing to delete, and an empty message there would be taken for an event.
  if (entry.delete_on_unregister && retain) return { topic, payload: NO_BYTES, retain, qos: 2 };
}

/** Whether a topic is the registrar's or the broker's, and so out of a registration's reach. */
export function isReserved(topic: string): boolean {
  return ["$", CLIENTS_PREFIX, LISTINGS_PREFIX].some((prefix) => topic.startsWith(prefix));
}
