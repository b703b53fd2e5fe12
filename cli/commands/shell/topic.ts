/** `qth-yarp TOPIC [VALUE]`: the action comes from the topic's registration. */

import { hasWildcard } from "../../../src/mqtt/topics.ts";
import { messageOf, quote } from "../../../src/value/printable.ts";
import { type Invocation, UsageError } from "../../command.ts";
import { jobFor } from "../../shell/act.ts";
import { registeredAs } from "../../shell/check_use.ts";
import { readRegistrations } from "../../listing/listed_topics.ts";
import type { ShellLink } from "../../shell/shell_link.ts";
import { requestFor, type TopicAction } from "../../shell/topic_request.ts";
import { IncompleteReadError, readRetained } from "../../listing/retained.ts";
import { runJob } from "../../shell/job.ts";

/** Without a value, and with one. A 1:N topic is written by its owner alone. */
const ACTIONS = new Map<string, [TopicAction, TopicAction?]>([
  ["PROPERTY-1:N", ["get"]],
  ["PROPERTY-N:1", ["get", "set"]],
  ["EVENT-1:N", ["watch"]],
  ["EVENT-N:1", ["send", "send"]],
]);

async function actionFor(link: ShellLink, topic: string, hasValue: boolean): Promise<TopicAction> {
  if (hasWildcard(topic)) return "get";
  const either = hasValue ? "set or send" : "get or watch";
  const registrations = await readRegistrations(link).catch((cause) => {
    if (!(cause instanceof IncompleteReadError)) throw cause;
    throw new Error(
      `Cannot tell how ${quote(topic)} is registered: use ${either}. ${cause.message}`,
    );
  });
  const entries = registrations.get(topic)
    ?.filter(({ behaviour }) => ACTIONS.has(behaviour)) ?? [];
  if (entries.length === 0) {
    if ((await readRetained(link, topic)).size > 0) return hasValue ? "set" : "get";
    throw new Error(`${quote(topic)} is not registered and has no value: use ${either}.`);
  }
  const actions = new Set(entries.map(({ behaviour }) => ACTIONS.get(behaviour)![+hasValue]));
  if (actions.size > 1) {
    throw new Error(`${quote(topic)} is registered in more than one way: use ${either}.`);
  }
  const [action] = actions;
  if (action) return action;
  const command = entries[0].behaviour.startsWith("EVENT") ? "send" : "set";
  throw new Error(
    `${registeredAs(topic, entries[0])}, which alone should write it: use ${command} to insist.`,
  );
}

/** Runs the action that fits the topic. */
export async function main({ args: [topic, value], flags }: Invocation): Promise<number> {
  const hasValue = value !== undefined;
  requestFor(hasValue ? "set" : "get", topic, flags);
  let action: TopicAction | undefined;
  try {
    return await runJob(flags, async (link, output) => {
      action = await link.reading(actionFor(link, topic, hasValue));
      return jobFor(requestFor(action, topic, flags), value)(link, output);
    });
  } catch (thrown) {
    if (action !== undefined || thrown instanceof UsageError) throw thrown;
    if (/\.m?[jt]s$/.test(topic)) {
      throw new UsageError(`To run ${quote(topic)}, put the command run before it.`);
    }
    if (/[/+#]/.test(topic)) throw thrown;
    throw new Error(
      `${quote(topic)} is not a command, so it was taken for a topic. ${messageOf(thrown)}`,
    );
  }
}
