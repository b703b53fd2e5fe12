/** What a client says about its topics at `meta/clients/<id>`. */

import { messageOf, quote } from "../value/printable.ts";
import { encodeJson, stringifyJson } from "./payload.ts";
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
    return { behaviour, description, on_unregister: JSON.parse(stringifyJson(onUnregister)) };
  } catch (thrown) {
    return refuse(`in onUnregister, ${messageOf(thrown)}`);
  }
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
