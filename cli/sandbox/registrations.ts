/** Reads the registrations that scripts publish, since the registrar acts on them with its own rights. */

import { decodeJson, encodeJson } from "../../src/qth/payload.ts";
import { type TopicEntry, topicEntry } from "../../src/qth/registration.ts";

const MAX_BYTES = 4 * 1024 * 1024;

export interface Registered {
  readonly description: string | null;
  readonly topics: Map<string, TopicEntry>;
}

/** Keeps only what Qth defines. Throws on a registration that is malformed or too large. */
export function readRegistration(payload: Uint8Array): Registered {
  if (payload.length > MAX_BYTES) throw new RangeError("it is over the limit of 4 MiB");
  const { description, topics } = Object(decodeJson(payload));
  if (typeof topics !== "object" || topics === null) throw new TypeError("it has no topics");
  const entries = Object.entries(topics).map(([topic, given]): [string, TopicEntry] => {
    const { behaviour, description, on_unregister, delete_on_unregister } = Object(given);
    const actions = { onUnregister: on_unregister, deleteOnUnregister: !!delete_on_unregister };
    return [topic, topicEntry(topic, behaviour, description, actions)];
  });
  return {
    description: typeof description === "string" ? description : null,
    topics: new Map(entries),
  };
}

export function writeRegistration({ description, topics }: Registered): Uint8Array {
  return encodeJson({ description, topics: Object.fromEntries(topics) });
}

/** Whether the registrar will write to the topic when its client leaves. */
export function hasAction(entry: TopicEntry): boolean {
  return entry.delete_on_unregister === true || entry.on_unregister !== undefined;
}
