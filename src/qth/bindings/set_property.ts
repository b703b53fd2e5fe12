import { NoValue } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { type Handle, handle } from "../../value/scope.ts";
import type { Unwrapped } from "../../value/shape.ts";
import { checkTopic } from "../../mqtt/topics.ts";
import type {
  AnyTopic,
  ContentToWrite,
  TopicToWrite,
  Unchecked,
  UncheckedContent,
} from "../topic_types.ts";
import { prepare, REGISTER_OPTIONS, type RegisterOptions, type Role } from "./binding.ts";
import { drainLatest, send } from "./sink.ts";

/** The options of {@linkcode setProperty}. */
export interface SetPropertyOptions<T = unknown> extends RegisterOptions<T> {
  /** Have the registrar delete it when the client leaves. Default: true, unless `onUnregister`. */
  deleteOnUnregister?: boolean;
  /** On `NoValue`, leave the last write standing; if false, delete the property. Default: true. */
  ignoreNoValue?: boolean;
}

const ROLE: Role = {
  name: "setProperty",
  kind: "PROPERTY",
  needs: ["encode"],
  options: [...REGISTER_OPTIONS, "deleteOnUnregister", "ignoreNoValue"],
};

/**
 * Keeps a Qth property set to the content of a Value. The first write waits until the retained
 * values behind it have arrived, so a placeholder never reaches a device.
 *
 * While the content is `NoValue` the last write stands. For a heater that is the wrong way to fail:
 * bind `replaceNoValue(on, false)` instead.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getProperty, setProperty, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * await home.setProperty("house/temperature", 25);
 * setProperty("house/kelvin", getProperty("house/temperature", 19).add(273.15));
 * await home.advance(0);
 * assert.deepEqual(home.published("house/kelvin"), [298.15]);
 * ```
 *
 * @param topic The property's topic.
 * @param value A Value, a constant, or an array or plain object with Values in it.
 * @param options See {@linkcode SetPropertyOptions}.
 * @returns A handle. Disposing of it stops the writes and drops the registration, but deletes nothing.
 * @throws {TypeError} If the topic is empty or has a wildcard, or an option is bad.
 */
export function setProperty<V, Topic extends string = string>(
  topic: AnyTopic<Topic>,
  value: UncheckedContent<Topic, V>,
  options: SetPropertyOptions<NoInfer<Unwrapped<V>>> & Unchecked,
): Handle;
/** On one of the house's topics, the content must fit what is published there. */
export function setProperty<V, Topic extends string = string>(
  topic: TopicToWrite<Topic, V>,
  value: ContentToWrite<Topic, V>,
  options?: SetPropertyOptions<NoInfer<Unwrapped<V>>>,
): Handle;
export function setProperty(
  topic: string,
  value: unknown,
  options: SetPropertyOptions = {},
): Handle {
  checkTopic(topic);
  if (value === undefined) throw new TypeError(`setProperty needs a value for ${quote(topic)}.`);
  const binding = prepare(topic, ROLE, options);
  const { ignoreNoValue = true } = options;
  return drainLatest(value, binding, (content, node) => {
    if (content !== NoValue || !ignoreNoValue) send(binding, node, content, true);
  }, { start: () => handle(binding.core.keepInPlace(topic)) });
}
