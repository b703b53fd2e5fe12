/** What a command that touches one topic was asked to do, checked before anything connects. */

import type { Behaviour, TopicEntry } from "../../src/qth/registration.ts";
import { checkFilter, checkTopic } from "../../src/mqtt/topics.ts";
import { asUsage, type Flags, textFlag, UsageError } from "../command.ts";
import { integerFlag } from "../flag_values.ts";
import { parseKeepingNumbers } from "../json_text.ts";
import { checkedJson } from "./values.ts";

/** What can be done with a topic. */
export type TopicAction = "get" | "set" | "delete" | "watch" | "send";

/** A checked command line. */
export interface TopicRequest {
  readonly action: TopicAction;
  /** A filter, for `get` and `watch`. */
  readonly topic: string;
  readonly isProperty: boolean;
  /** Infinity for ever; undefined if not given. */
  readonly count: number | undefined;
  readonly raw: boolean;
  readonly pretty: boolean;
  readonly force: boolean;
  /** What to register the topic as. */
  readonly entry: TopicEntry | undefined;
}

/** The side that a command stands on is the "1". */
const REGISTERS_AS: Partial<Record<TopicAction, Behaviour>> = {
  get: "PROPERTY-N:1",
  set: "PROPERTY-1:N",
  watch: "EVENT-N:1",
  send: "EVENT-1:N",
};

function entryFor(action: TopicAction, flags: Flags): TopicEntry | undefined {
  const description = textFlag(flags, "description");
  const last = textFlag(flags, "onUnregister");
  const { register, deleteOnUnregister } = flags;
  if (!register) {
    if (description === undefined && last === undefined && !deleteOnUnregister) return undefined;
    throw new UsageError("-d, -U and -D describe a registration: add --register.");
  }
  if (!description?.trim()) {
    throw new UsageError('--register needs a description, such as -d "The hall light."');
  }
  const entry = { behaviour: REGISTERS_AS[action]!, description };
  if (last === undefined) {
    return deleteOnUnregister ? { ...entry, delete_on_unregister: true } : entry;
  }
  if (deleteOnUnregister) {
    throw new UsageError("--on-unregister and --delete-on-unregister contradict: remove one.");
  }
  const json = checkedJson(last, "The value of --on-unregister", "argument");
  return { ...entry, on_unregister: parseKeepingNumbers(json) };
}

/** Checks a topic and the flags that go with it. Throws a `UsageError`. */
export function requestFor(action: TopicAction, topic: string, flags: Flags): TopicRequest {
  const reads = action === "get" || action === "watch";
  asUsage(() => reads && !flags.register ? checkFilter(topic) : checkTopic(topic));
  if (flags.raw && flags.prettyPrint) {
    throw new UsageError("--raw and --pretty-print contradict: remove one.");
  }
  const count = integerFlag(flags, "count", 0) ?? [0, 1].find((digit) => flags[digit]);
  return {
    action,
    topic,
    isProperty: action !== "watch" && action !== "send",
    count: count === 0 ? Infinity : count,
    raw: flags.raw === true,
    pretty: flags.prettyPrint === true,
    force: flags.force === true,
    entry: entryFor(action, flags),
  };
}
