import type { EventValue } from "../../value/event_value.ts";
import { keeping } from "../../value/memory.ts";
import { IS_EVENT } from "../../value/node.ts";
import { nodeOf, Value } from "../../value/value.ts";
import { checkFilter } from "../../mqtt/topics.ts";
import type { ContentOf, Registering, TopicToDecode, TopicToRead } from "../topic_types.ts";
import {
  type BindingOptions,
  type Decoded,
  prepare,
  REGISTER_OPTIONS,
  type RegisterOptions,
  type Typed,
} from "./binding.ts";
import { feed } from "./source.ts";

/** The options of {@linkcode watchEvents}. */
export interface WatchEventsOptions extends BindingOptions {
  /** Join this group's shared subscription, in which each event goes to just one member. */
  share?: string;
}

/** The options of {@linkcode watchEvent}. */
export interface WatchEventOptions extends RegisterOptions, WatchEventsOptions {}

function watch(
  name: string,
  filter: string,
  options: WatchEventOptions,
  known: string[],
  payloadOf: (content: unknown, topic: string) => unknown,
): Value {
  checkFilter(filter);
  const binding = prepare(
    filter,
    { name, kind: "EVENT", needs: ["decode"], options: known },
    options,
  );
  const event = new Value();
  nodeOf(event).flags |= IS_EVENT;
  keeping.keeper?.adopt(nodeOf(event)); // It shows kept state where the script's start-up is.
  feed(event, binding, {
    isProperty: false,
    share: options.share,
    receive: (content, topic) => event.setInstantaneousValue(payloadOf(content, topic)),
  });
  return event;
}

/**
 * An instantaneous Value that fires with each Qth event on a topic. A retained message is not an
 * event, and an empty JSON payload is `null`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { scan, testHarness, watchEvent } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const rings = scan(watchEvent("porch/button"), (count) => count + 1, 0);
 * await home.sendEvent("porch/button");
 * assert.equal(rings.value, 1);
 * ```
 *
 * @param topic The event's topic. A filter works too, unless it is to be registered.
 * @param options See {@linkcode WatchEventOptions}.
 * @throws {TypeError} If the topic or an option is bad.
 */
export function watchEvent<Options extends WatchEventOptions & Typed, Topic extends string = never>(
  topic: TopicToDecode<Topic, Options>,
  options: Options,
): EventValue<Decoded<Options>>;
/** A script may register an event that the house does not have yet. */
export function watchEvent<T = unknown>(
  topic: string,
  options: WatchEventOptions & Registering,
): EventValue<T>;
/** Without a codec or a schema, the payload has the type of the house's topic, or yours. */
export function watchEvent<T = unknown, Topic extends string = never>(
  topic: TopicToRead<Topic>,
  options?: WatchEventOptions,
): EventValue<ContentOf<Topic, T>>;
export function watchEvent(topic: string, options: WatchEventOptions = {}): Value {
  return watch("watchEvent", topic, options, [...REGISTER_OPTIONS, "share"], (content) => content);
}

/**
 * Like {@linkcode watchEvent}, for many topics: it fires with `{ topic, value }`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { makePersistent, testHarness, watchEvents } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const room = makePersistent(watchEvents("+/motion").map(({ topic }) => topic.split("/")[0]));
 * await home.sendEvent("hall/motion");
 * assert.equal(room.value, "hall");
 * ```
 *
 * @param filter An MQTT filter, with `+` for one level and `#` for the rest.
 * @param options See {@linkcode WatchEventsOptions}.
 * @throws {TypeError} If the filter or an option is bad.
 */
export function watchEvents<
  Options extends WatchEventsOptions & Typed,
  Filter extends string = never,
>(
  filter: TopicToDecode<Filter>,
  options: Options,
): EventValue<{ topic: string; value: Decoded<Options> }>;
/** Without a codec or a schema, the payloads have the type of the house's topics, or yours. */
export function watchEvents<T = unknown, Filter extends string = never>(
  filter: TopicToRead<Filter>,
  options?: WatchEventsOptions,
): EventValue<{ topic: string; value: ContentOf<Filter, T> }>;
export function watchEvents(filter: string, options: WatchEventsOptions = {}): Value {
  return watch("watchEvents", filter, options, ["share"], (value, topic) => ({ topic, value }));
}
