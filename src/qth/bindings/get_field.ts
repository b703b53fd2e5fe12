import { checkTopic } from "../../mqtt/topics.ts";
import { NoValue } from "../../value/no_value.ts";
import { quote } from "../../value/printable.ts";
import { Value } from "../../value/value.ts";
import type {
  FieldContent,
  FieldToRead,
  StatedFieldArguments,
  TopicToDecode,
  Unlisted,
} from "../topic_types.ts";
import { type BindingOptions, prepare, type Role } from "./binding.ts";
import { type FieldKind, type FieldPath, JSON_OR_TEXT, parsePath } from "./field.ts";
import { fieldReader } from "./field_reader.ts";
import { followTopics, UNMENTIONED } from "./states.ts";

/** The options of {@linkcode getField}. A `codec` or a `schema` applies to the whole message. */
export interface GetFieldOptions<T = unknown> extends BindingOptions {
  /** `"number"` also reads `"21.5"`. `"boolean"` also reads `ON` and `OFF`, and 1 and 0. */
  as?: FieldKind;
  /** The content until the field is first heard. Default: `NoValue`. */
  initial?: T | NoValue;
}

const ROLE: Role = {
  name: "getField",
  kind: "PROPERTY",
  needs: ["decode"],
  options: ["as", "initial"],
};

/**
 * A state that follows one field of a device's JSON messages, retained or not. A message without
 * the field changes nothing, and nor does a reconnect. `null`, `NaN`, `"unknown"` and
 * `"unavailable"` are `NoValue`; to keep the last reading instead, write `filter(getField(…))`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getField, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const watts = getField("tele/plug/SENSOR", "ENERGY.Power", { as: "number" });
 * await home.sendEvent("tele/plug/SENSOR", { ENERGY: { Power: 40 } });
 * await home.sendEvent("tele/plug/SENSOR", { Time: "12:00" });
 * assert.equal(watts.value, 40);
 * ```
 *
 * @param topic The device's topic.
 * @param path Keys joined by dots, or an array of keys. `[]` is the whole payload, which may then
 * be plain text.
 * @param options See {@linkcode GetFieldOptions}. What does not fit `as` is reported, and is `NoValue`.
 * @throws {TypeError} If the topic is empty or has a wildcard, or the path or an option is bad.
 */
export function getField<Topic extends string = never, const Path extends FieldPath = FieldPath>(
  topic: TopicToDecode<Topic>,
  path: FieldToRead<Topic, Path, FieldPath>,
  options: GetFieldOptions<number> & { as: "number" },
): Value<number>;
/** With `as: "boolean"`, the content is a boolean. */
export function getField<Topic extends string = never, const Path extends FieldPath = FieldPath>(
  topic: TopicToDecode<Topic>,
  path: FieldToRead<Topic, Path, FieldPath>,
  options: GetFieldOptions<boolean> & { as: "boolean" },
): Value<boolean>;
/** On a topic that is marked as unlisted, any path will do. */
export function getField<T = unknown>(
  topic: Unlisted,
  path: FieldPath,
  options?: GetFieldOptions<T> & { as?: undefined },
): Value<T>;
/** A field of one of the house's topics must exist, even if you state its type. */
export function getField<T = never>(
  ...args: StatedFieldArguments<T, GetFieldOptions<NoInfer<T>> & { as?: undefined }>
): Value<NoInfer<T>>;
/** Without `as`, the field has the type that the house's topics give it, or that you state. */
export function getField<
  T = unknown,
  Topic extends string = never,
  const Path extends FieldPath = FieldPath,
>(
  topic: TopicToDecode<Topic>,
  path: FieldToRead<Topic, Path, FieldPath>,
  options?: GetFieldOptions<FieldContent<Topic, Path, T>> & { as?: undefined },
): Value<FieldContent<Topic, Path, T>>;
export function getField(topic: string, path: FieldPath, options: GetFieldOptions = {}): Value {
  checkTopic(topic, "use getFields to follow many devices");
  const keys = parsePath(path, "getField");
  const { read, part } = fieldReader("getField", keys, options?.as);
  const { initial = NoValue, as } = options ?? {};
  const what = `The option initial of getField(${quote(topic)})`;
  if (initial instanceof Value) throw new TypeError(`${what} must be a constant, not a Value.`);
  if (as !== undefined && initial !== NoValue && typeof initial !== as) {
    throw new TypeError(`${what} must be a ${as}, but is ${quote(initial)}.`);
  }
  const withCodec = keys.length === 0 ? { codec: JSON_OR_TEXT, ...options } : options;
  const binding = prepare(topic, ROLE, withCodec);
  return followTopics({ ...binding, label: `getField(${quote(topic)}, ${quote(path)})` }, {
    initial,
    part,
    // A broker that restarts may forget what it retained, and that looks like a deletion.
    pick: (message) => message === NoValue ? UNMENTIONED : read(message, topic, binding),
  });
}
