/** What a client says about its topics at `meta/clients/<id>`: writing ours, and reading anyone's. */

import { messageOf, quote } from "../value/printable.ts";
import { isPlainObject } from "../value/shape.ts";
import { membersOf, objectOf } from "./json_members.ts";
import {
  decodeText,
  encodeJson,
  encodeText,
  NO_BYTES,
  parseJson,
  stringifyJson,
} from "./payload.ts";
import { checkTopic } from "../mqtt/topics.ts";

/** Whether a topic is a property or an event, and whether it has one publisher (1:N) or many (N:1). */
export type Behaviour = "PROPERTY-1:N" | "PROPERTY-N:1" | "EVENT-1:N" | "EVENT-N:1";

/** What the registrar does with a topic when its client leaves. Use one or the other. */
export interface UnregisterOptions {
  /** A value to publish. `null` is a value too. */
  onUnregister?: unknown;
  /** Delete the property. */
  deleteOnUnregister?: boolean;
}

/** One topic of a registration, spelt as on the wire. */
export interface TopicEntry {
  readonly behaviour: Behaviour;
  readonly description: string;
  readonly on_unregister?: unknown;
  readonly delete_on_unregister?: true;
}

const BEHAVIOURS: readonly string[] = ["PROPERTY-1:N", "PROPERTY-N:1", "EVENT-1:N", "EVENT-N:1"];

/** Checks a topic's registration, and spells it for the wire. */
export function topicEntry(
  topic: string,
  behaviour: Behaviour,
  description: string | undefined,
  { onUnregister, deleteOnUnregister }: UnregisterOptions,
): TopicEntry {
  checkTopic(topic, "only a single topic can be registered");
  const refuse = (problem: string): never => {
    throw new TypeError(`Cannot register ${quote(topic)}: ${problem}.`);
  };
  if (!BEHAVIOURS.includes(behaviour)) {
    refuse(`the behaviour must be one of ${BEHAVIOURS.join(", ")}, but is ${quote(behaviour)}`);
  }
  if (typeof description !== "string" || description.trim() === "") {
    return refuse('it needs a description, such as description: "The hall light."');
  }
  if (deleteOnUnregister) {
    if (onUnregister !== undefined) {
      refuse("onUnregister and deleteOnUnregister contradict each other, so remove one");
    }
    if (behaviour.startsWith("EVENT")) {
      refuse("an event cannot be deleted: remove deleteOnUnregister");
    }
    return { behaviour, description, delete_on_unregister: true };
  }
  if (onUnregister === undefined) return { behaviour, description };
  try {
    return {
      behaviour,
      description,
      on_unregister: parseJson(stringifyJson(onUnregister), { bigints: true }),
    };
  } catch (thrown) {
    return refuse(`in onUnregister, ${messageOf(thrown)}`);
  }
}

/** One topic of a registration that was read. */
export interface ParsedEntry extends Omit<TopicEntry, "description"> {
  readonly description: string | null;
  /**
   * What the registrar publishes when the client leaves: `on_unregister` as it was written, or no
   * bytes to delete the property. Deleting wins if the entry asks for both.
   */
  readonly action: Uint8Array | undefined;
  /** The whole entry as it was written, with any keys that Qth does not define. */
  readonly json: string;
}

/** A registration that was read. */
export interface ParsedRegistration {
  readonly description: string | null;
  readonly topics: Map<string, ParsedEntry>;
}

function parseObject(json: string): Record<string, unknown> & { description: string | null } {
  const content = parseJson(json, { bigints: true });
  if (!isPlainObject(content)) throw new TypeError(`${quote(content, 60)} is not an object`);
  const { description = null } = content;
  if (description === null || typeof description === "string") return { ...content, description };
  throw new TypeError(`its description must be text or null, but is ${quote(description, 60)}`);
}

/** Reads the JSON of one topic's entry, from a registration or a listing. Throws if it is bad. */
export function parseEntry(topic: string, json: string): ParsedEntry {
  checkTopic(topic, "only a single topic can be registered");
  const { behaviour, description, on_unregister, delete_on_unregister: deletes } = parseObject(
    json,
  );
  if (typeof behaviour !== "string" || !BEHAVIOURS.includes(behaviour)) {
    throw new TypeError(`${quote(behaviour, 60)} is not a Qth behaviour`);
  }
  if (typeof (deletes ?? false) !== "boolean") {
    throw new TypeError(`delete_on_unregister must be true or false, but is ${quote(deletes, 60)}`);
  }
  const entry = { behaviour: behaviour as Behaviour, description, json };
  // An event has nothing to delete, and an empty message there would be taken for an event.
  if (deletes && behaviour.startsWith("PROPERTY")) {
    return { ...entry, delete_on_unregister: true, action: NO_BYTES };
  }
  if (on_unregister === undefined) return { ...entry, action: undefined };
  return { ...entry, on_unregister, action: encodeText(membersOf(json).get("on_unregister")!) };
}

/**
 * Reads a registration, which anyone may have written. It throws if the whole is malformed. A bad
 * entry goes to `skip`, so that it does not cost the others their unregister actions; without
 * `skip`, it throws too.
 */
export function parseRegistration(
  payload: Uint8Array,
  skip?: (topic: string, problem: unknown) => void,
): ParsedRegistration {
  const text = decodeText(payload);
  const { description, topics: given } = parseObject(text);
  if (!isPlainObject(given)) {
    throw new TypeError(`its topics must be an object, but are ${quote(given, 60)}`);
  }
  const topics = new Map<string, ParsedEntry>();
  for (const [topic, json] of membersOf(membersOf(text).get("topics")!)) {
    try {
      topics.set(topic, parseEntry(topic, json));
    } catch (problem) {
      if (skip === undefined) throw problem;
      skip(topic, problem);
    }
  }
  return { description, topics };
}

/** The payload of a registration that was read, with each entry as it was written. */
export function formatRegistration({ description, topics }: ParsedRegistration): Uint8Array {
  const entries = objectOf(Array.from(topics, ([topic, { json }]) => [topic, json] as const));
  return encodeText(objectOf([["description", JSON.stringify(description)], ["topics", entries]]));
}

/** A client's registered topics. Where a topic is registered twice, the later entry is in force. */
export class Registration {
  readonly #topics = new Map<string, TopicEntry[]>();

  constructor(private readonly description: string | null) {}

  /** The entry in force for a topic. */
  entryOf(topic: string): TopicEntry | undefined {
    return this.#topics.get(topic)?.at(-1);
  }

  add(topic: string, entry: TopicEntry): void {
    this.#topics.set(topic, [...this.#topics.get(topic) ?? [], entry]);
  }

  /** Removes one entry of a topic, or else all of them. */
  remove(topic: string, entry?: TopicEntry): void {
    const rest = entry && this.#topics.get(topic)?.filter((other) => other !== entry);
    if (rest?.length) this.#topics.set(topic, rest);
    else this.#topics.delete(topic);
  }

  payload(): Uint8Array {
    const topics = [...this.#topics].map(([topic, entries]) => [topic, entries.at(-1)]);
    return encodeJson({ description: this.description, topics: Object.fromEntries(topics) });
  }
}
