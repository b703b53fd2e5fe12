import { type Duration, milliseconds } from "../../time/duration.ts";
import { Fault } from "../../value/fault.ts";
import { onHeld, replayedTime, whenCaughtUp } from "../../value/gate.ts";
import { NoValue } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { type Handle, handle } from "../../value/scope.ts";
import { hasValues, type Unwrapped } from "../../value/shape.ts";
import { checkTopic } from "../../mqtt/topics.ts";
import type {
  AnyTopic,
  ContentToWrite,
  TopicToWrite,
  Unchecked,
  UncheckedContent,
} from "../topic_types.ts";
import { prepare, REGISTER_OPTIONS, type RegisterOptions, type Role } from "./binding.ts";
import { drain, send } from "./sink.ts";

/** The options of {@linkcode sendEvent}. */
export interface SendEventOptions<T = unknown> extends RegisterOptions<T> {
  /** Drop an event that could not be sent within this time, such as `"10s"`. Default: never. */
  expireAfter?: Duration;
}

const ROLE: Role = {
  name: "sendEvent",
  kind: "EVENT",
  needs: ["encode"],
  options: [...REGISTER_OPTIONS, "expireAfter"],
};

/**
 * Sends a Qth event for each change of a Value. It sends nothing on creation, nothing for a retained
 * value found at start-up, and never `NoValue`. While offline, events queue in order.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { sendEvent, testHarness, watchEvent } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * sendEvent("hall/bell", watchEvent("porch/button"), { expireAfter: "10s" });
 * await home.sendEvent("porch/button", "short");
 * assert.deepEqual(home.published("hall/bell"), ["short"]);
 * ```
 *
 * @param topic The event's topic.
 * @param value A Value, or an array or plain object with Values in it.
 * @param options See {@linkcode SendEventOptions}.
 * @returns A handle. Disposing of it stops the events and drops the registration.
 * @throws {TypeError} If the topic is empty or has a wildcard, `value` is a constant, or an option
 * is bad.
 */
export function sendEvent<V, Topic extends string = string>(
  topic: AnyTopic<Topic>,
  value: UncheckedContent<Topic, V>,
  options: SendEventOptions<NoInfer<Unwrapped<V>>> & Unchecked,
): Handle;
/** On one of the house's topics, the content must fit what is published there. */
export function sendEvent<V, Topic extends string = string>(
  topic: TopicToWrite<Topic, V>,
  value: ContentToWrite<Topic, V>,
  options?: SendEventOptions<NoInfer<Unwrapped<V>>>,
): Handle;
export function sendEvent(topic: string, value: unknown, options: SendEventOptions = {}): Handle {
  checkTopic(topic);
  if (!hasValues(value)) {
    throw new TypeError(
      `sendEvent follows a Value, and the constant ${quote(value)} would never send anything: ` +
        `to send one event now, use getDefaultQthClient().sendEvent(${quote(topic)}, …).`,
    );
  }
  const expireAfter = options?.expireAfter === undefined
    ? undefined
    : milliseconds(options.expireAfter, "The option expireAfter");
  const binding = prepare(topic, ROLE, options);
  const { core } = binding;
  const drop = (why: string): void => {
    const fault = new Fault("dropped", `Dropped an event for ${quote(topic)}: ${why}.`);
    core.tally.report(`held ${topic}`, fault);
  };
  return drain(value, binding, {
    start(node) {
      // A client that closes waits for the events that the gate is holding, or else reports them.
      const waiting = { topic };
      onHeld(node, () => {
        if (core.heldWrites.has(waiting)) return;
        core.heldWrites.add(waiting);
        whenCaughtUp(node, () => core.heldWrites.delete(waiting));
      });
      handle(() => core.heldWrites.delete(waiting));
    },
    dropped: (label) => drop(`it came from the initial value of ${label}, not the real one`),
    change({ kind, value: content }, node) {
      if (content === NoValue || kind === "initial") return;
      const waited = core.clock.monotonic() - (replayedTime() ?? Infinity);
      const left = expireAfter && expireAfter - Math.max(waited, 0);
      if (left !== undefined && left < 0) drop("it expired before the broker answered");
      else send(binding, node, content, false, left);
    },
  });
}
