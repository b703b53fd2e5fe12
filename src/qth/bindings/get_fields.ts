import { checkFilter } from "../../mqtt/topics.ts";
import { NoValue } from "../../value/no_value.ts";
import { Lazy } from "../../value/node.ts";
import { quote } from "../../value/printable.ts";
import type { Value } from "../../value/value.ts";
import type { FieldContent, FieldToRead, TopicToDecode } from "../topic_types.ts";
import { prepare, type Role } from "./binding.ts";
import { type FieldPath, JSON_OR_TEXT, parsePath } from "./field.ts";
import { fieldReader } from "./field_reader.ts";
import type { GetFieldOptions } from "./get_field.ts";
import { followTopics } from "./states.ts";

type GetFieldsOptions = Omit<GetFieldOptions, "initial">;

const ROLE: Role = { name: "getFields", kind: "PROPERTY", needs: ["decode"], options: ["as"] };

/**
 * Like {@linkcode getField}, for every topic that matches a filter: an object of the known readings,
 * keyed by topic. A message that is not JSON has no field, and is passed over in silence.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getFields, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const batteries = getFields("zigbee2mqtt/#", "battery", { as: "number" });
 * await home.sendEvent("zigbee2mqtt/loft/pir", { battery: 9, occupancy: false });
 * await home.sendEvent("zigbee2mqtt/remote/action", "single", { codec: "text" });
 * assert.deepEqual(batteries.value, { "zigbee2mqtt/loft/pir": 9 });
 * ```
 *
 * @param filter An MQTT filter, with `+` for one level and `#` for the rest.
 * @param path Keys joined by dots, or an array of keys.
 * @param options As for `getField`, without `initial`.
 * @throws {TypeError} If the filter, the path or an option is bad.
 */
export function getFields<Filter extends string = never, const Path extends FieldPath = FieldPath>(
  filter: TopicToDecode<Filter>,
  path: FieldToRead<Filter, Path, FieldPath, FieldPath>,
  options: GetFieldsOptions & { as: "number" },
): Value<Record<string, number>>;
/** With `as: "boolean"`, the readings are booleans. */
export function getFields<Filter extends string = never, const Path extends FieldPath = FieldPath>(
  filter: TopicToDecode<Filter>,
  path: FieldToRead<Filter, Path, FieldPath, FieldPath>,
  options: GetFieldsOptions & { as: "boolean" },
): Value<Record<string, boolean>>;
/** Without `as`, the readings have the type that the house's topics give them, or that you state. */
export function getFields<
  T = unknown,
  Filter extends string = never,
  const Path extends FieldPath = FieldPath,
>(
  filter: TopicToDecode<Filter>,
  path: FieldToRead<Filter, Path, FieldPath, FieldPath>,
  options?: GetFieldsOptions & { as?: undefined },
): Value<Record<string, FieldContent<Filter, Path, T>>>;
export function getFields(filter: string, path: FieldPath, options: GetFieldsOptions = {}): Value {
  checkFilter(filter);
  const { read, part } = fieldReader("getFields", parsePath(path, "getFields"), options?.as);
  const binding = prepare(filter, ROLE, { codec: JSON_OR_TEXT, ...options });
  return followTopics({ ...binding, label: `getFields(${quote(filter)}, ${quote(path)})` }, {
    initial: {},
    isMany: true,
    part,
    pick: (message, topic) => message === NoValue ? NoValue : read(message, topic, binding),
    show: (readings) => new Lazy(() => Object.fromEntries(readings), readings.size),
  });
}
