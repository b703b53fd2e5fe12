/** What the REPL knows of the house, for Tab, `.ls` and "did you mean". */

import type { Connector } from "../../src/mqtt/transport.ts";
import { quote } from "../../src/value/printable.ts";
import { didYouMean } from "../house/lookup.ts";
import { feedSurvey, type KnownHouse, startSurvey } from "../house/survey.ts";
import type { WatchSource } from "../listing/retained.ts";

/** The retained messages are read again only when the last reading is this many milliseconds old. */
const FRESH_TIME = 10_000;
/** The first messages on a topic show its fields. To study every one would slow a busy topic. */
const SAMPLES_PER_TOPIC = 50;
const MOST_TOPICS = 10_000;

/** Learns from the broker's retained messages when asked, and from what the session's lines hear. */
export interface HouseKnowledge {
  /** A connector whose messages are learnt from. Many devices retain nothing. */
  overhearing(connect: Connector): Connector;
  hasHeard(topic: string): boolean;
  /** What is known. Where the broker refuses to show all its topics, that is what was overheard. */
  read(source: WatchSource): Promise<KnownHouse>;
}

/** Starts out knowing nothing. */
export function houseKnowledge(): HouseKnowledge {
  const survey = startSurvey();
  const samples = new Map<string, number>();
  let reading: { done: Promise<void>; at: number } | undefined;

  function hear(topic: string, payload: Uint8Array, retained: boolean): void {
    const count = samples.get(topic) ?? (samples.size < MOST_TOPICS ? 0 : Infinity);
    if (count >= SAMPLES_PER_TOPIC) return;
    samples.set(topic, count + 1);
    survey.hear(topic, payload, retained);
  }

  return {
    overhearing: (connect) => (session, listener) =>
      connect(session, {
        ...listener,
        message(message, ids) {
          hear(message.topic, message.payload, message.retain);
          listener.message(message, ids);
        },
      }),
    hasHeard: (topic) => samples.has(topic),
    async read(source) {
      if (reading === undefined || performance.now() - reading.at > FRESH_TIME) {
        const { started, stop } = feedSurvey(survey, source);
        reading = { done: started.then(stop, stop), at: performance.now() };
      }
      await reading.done;
      return survey.house();
    },
  };
}

/** A note for each of the topics that nobody has, if one that is spelt much like it exists. */
export function misspeltTopics(house: KnownHouse, topics: readonly string[]): string[] {
  return topics.flatMap((topic) => {
    const meant = didYouMean(topic, house.topics.keys());
    return meant ? `Nothing is known of ${quote(topic)}; did you mean ${quote(meant)}?` : [];
  });
}
