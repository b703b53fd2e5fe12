import { Lazy } from "../../value/node.ts";
import type { Value } from "../../value/value.ts";
import { checkFilter } from "../../mqtt/topics.ts";
import type { ContentOf, TopicToDecode, TopicToRead } from "../topic_types.ts";
import { type BindingOptions, type Decoded, prepare, type Role, type Typed } from "./binding.ts";
import { followTopics } from "./states.ts";

const ROLE: Role = { name: "getProperties", kind: "PROPERTY", needs: ["decode"], options: [] };

/**
 * A Value of every property that matches a filter, as an object keyed by topic. It follows additions
 * and deletions. The object is built only when read, so `len` of it costs nothing.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getProperties, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const devices = getProperties<{ battery: number }>("zigbee2mqtt/+");
 * const low = devices.map((all) => Object.keys(all).filter((topic) => all[topic].battery < 15));
 * await home.setProperty("zigbee2mqtt/door", { battery: 9 });
 * assert.deepEqual(low.value, ["zigbee2mqtt/door"]);
 * ```
 *
 * @param filter An MQTT filter, with `+` for one level and `#` for the rest.
 * @param options See {@linkcode BindingOptions}.
 * @throws {TypeError} If the filter or an option is bad.
 */
export function getProperties<
  Options extends BindingOptions & Typed,
  Filter extends string = never,
>(
  filter: TopicToDecode<Filter>,
  options: Options,
): Value<Record<string, Decoded<Options>>>;
/** Without a codec or a schema, the contents have the type of the house's topics, or yours. */
export function getProperties<T = unknown, Filter extends string = never>(
  filter: TopicToRead<Filter>,
  options?: BindingOptions,
): Value<Record<string, ContentOf<Filter, T>>>;
export function getProperties(filter: string, options: BindingOptions = {}): Value {
  checkFilter(filter);
  return followTopics(prepare(filter, ROLE, options), {
    initial: {},
    isMany: true,
    show(readings) {
      const build = (): unknown => Object.fromEntries(readings);
      return new Lazy(build, readings.size);
    },
  });
}
