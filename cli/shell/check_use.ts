/** What comes before a command uses its topic. */

import { hasWildcard } from "../../src/mqtt/topics.ts";
import { quote } from "../../src/value/printable.ts";
import { hasRegistrar, type ListedEntry, readRegistrations } from "../listing/listed_topics.ts";
import { IncompleteReadError } from "../listing/retained.ts";
import type { ShellLink } from "./shell_link.ts";
import { note } from "../line_printer.ts";
import type { TopicRequest } from "./topic_request.ts";

/** Says how a topic is registered, as the start of a sentence. */
export function registeredAs(topic: string, { behaviour, client_id }: ListedEntry): string {
  return `${quote(topic)} is registered as ${behaviour.slice(0, 20)} by ${quote(client_id)}`;
}

/** Refuses to use a property as an event or the reverse, and warns of a registration in vain. */
export async function checkUse(link: ShellLink, request: TopicRequest): Promise<void> {
  const { action, topic, isProperty, force, entry } = request;
  const needsRegistrar = entry && (entry.delete_on_unregister || "on_unregister" in entry);
  if (hasWildcard(topic) || (force && !needsRegistrar)) return;
  const registrations = await link.reading(readRegistrations(link))
    .catch((thrown) => thrown instanceof IncompleteReadError ? undefined : Promise.reject(thrown));
  // The check is only a courtesy, and some brokers never show the registrations.
  if (registrations === undefined) return;
  const find = (property: boolean): ListedEntry | undefined =>
    registrations.get(topic)?.find((e) => e.behaviour.startsWith(property ? "PROPERTY" : "EVENT"));
  const opposite = find(!isProperty);
  if (opposite && !find(isProperty) && !force) {
    const instead =
      { get: "watch", set: "send", delete: "", watch: "get -c 0", send: "set" }[action];
    const advice = instead ? `use ${instead}, or add` : "it has no value, so add";
    throw new Error(`${registeredAs(topic, opposite)}: ${advice} --force to ${action} it anyway.`);
  }
  if (needsRegistrar && !hasRegistrar(registrations)) {
    note("No registrar is running, and -U and -D need one: start `qth-yarp registrar`.");
  }
}
