import { NoValue } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { Value } from "../../value/value.ts";
import { unwritable } from "../payload.ts";
import { getRunner } from "../runner.ts";
import { checkTopic } from "../../mqtt/topics.ts";
import type { ContentOf, Registering, TopicToDecode, TopicToRead } from "../topic_types.ts";
import {
  type Decoded,
  prepare,
  REGISTER_OPTIONS,
  type RegisterOptions,
  type Role,
  type Typed,
} from "./binding.ts";
import { encodeProperty } from "./sink.ts";
import { followTopics } from "./states.ts";

/** The options of {@linkcode getProperty}. */
export interface GetPropertyOptions extends RegisterOptions {
  /** Have the registrar delete it when the client leaves. Default: true, unless `onUnregister`. */
  deleteOnUnregister?: boolean;
  /** With `register`, take a retained value rather than write the initial one. Default: false. */
  keepExisting?: boolean;
}

const ROLE: Role = {
  name: "getProperty",
  kind: "PROPERTY",
  needs: ["decode"],
  options: [...REGISTER_OPTIONS, "deleteOnUnregister", "keepExisting"],
};

/**
 * A continuous Value that follows a Qth property. A retained value found at start-up replaces the
 * initial one without counting as a change. A deleted property is `NoValue`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getProperty, NoValue, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const celsius = getProperty<number>("hall/temperature", NoValue);
 * const target = getProperty("hall/target", 19, { register: true, description: "How warm." });
 * const cold = celsius.lt(target);
 * await home.setProperty("hall/temperature", 17.5);
 * assert.equal(cold.value, true);
 * ```
 *
 * @param topic The property's topic.
 * @param initialValue The content until the property arrives. Give a sensor `NoValue`, since
 * JavaScript takes the default, `null`, for 0. With `register` it is also written at start-up.
 * @param options See {@linkcode GetPropertyOptions}.
 * @throws {TypeError} If the topic is empty or has a wildcard, or an option is bad.
 */
export function getProperty<
  Options extends GetPropertyOptions & Typed,
  Initial,
  Topic extends string = never,
>(
  topic: TopicToDecode<Topic, Options>,
  initialValue: Initial,
  options: Options,
): Value<Decoded<Options> | (Initial extends Decoded<Options> | symbol ? never : Initial)>;
/** A script may register a property that the house does not have yet. */
export function getProperty<T = unknown>(
  topic: string,
  initialValue: null | undefined,
  options: GetPropertyOptions & Registering,
): Value<T | null>;
/** A registered property without an initial value has the type that you state. */
export function getProperty<T = unknown>(
  topic: string,
  initialValue: NoValue,
  options: GetPropertyOptions & Registering,
): Value<T>;
/** A registered property has the type of its initial value. */
export function getProperty<T = unknown>(
  topic: string,
  initialValue: T | NoValue,
  options: GetPropertyOptions & Registering,
): Value<T>;
/** Without an initial value, the content is `null` until the property arrives. */
export function getProperty<T = unknown, Topic extends string = never>(
  topic: TopicToRead<Topic>,
  initialValue?: null | undefined, // A bare `null` would make TypeScript try this overload first.
  options?: GetPropertyOptions,
): Value<ContentOf<Topic, T> | null>;
/** With `NoValue`, the content has the type that the house's topics give it, or that you state. */
export function getProperty<T = unknown, Topic extends string = never>(
  topic: TopicToRead<Topic>,
  initialValue: NoValue,
  options?: GetPropertyOptions,
): Value<ContentOf<Topic, T>>;
/** The content has the type that the house's topics give it, or else that of the initial value. */
export function getProperty<T = unknown, Topic extends string = never>(
  topic: TopicToRead<Topic>,
  initialValue: ContentOf<Topic, T> | NoValue,
  options?: GetPropertyOptions,
): Value<ContentOf<Topic, T>>;
export function getProperty(
  topic: string,
  initialValue: unknown = null,
  options: GetPropertyOptions = {},
): Value {
  checkTopic(topic, "use getProperties to follow many properties");
  if (initialValue instanceof Value) {
    throw new TypeError(`The initial value of ${quote(topic)} must be a constant, not a Value.`);
  }
  const writes = options?.register === true && initialValue !== NoValue;
  const role: Role = writes ? { ...ROLE, needs: ["decode", "encode"] } : ROLE;
  const binding = prepare(topic, role, options, (wire) => {
    try {
      if (writes) encodeProperty(wire, initialValue);
    } catch (thrown) {
      throw unwritable(topic, thrown);
    }
  });
  const keepsExisting = options.keepExisting || getRunner().inherits?.(topic);
  return followTopics(binding, {
    initial: initialValue,
    writes: writes ? (keepsExisting ? "if-absent" : "always") : undefined,
  });
}
