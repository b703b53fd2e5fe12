/** The load generator: sends Celsius readings, and checks every kelvin reading that comes back. */

import assert from "node:assert/strict";
import { until } from "../../tests/support/until.ts";
import { connectWindowed } from "./windowed.ts";

/** A connected generator. */
export interface Load extends AsyncDisposable {
  /** When each answer that no `exchange` was waiting for arrived, and its text. */
  readonly unasked: { at: number; text: string }[];
  retain(topic: string, content: number): Promise<void>;
  /** Sends `count` readings, `inFlight` at a time, and gives the milliseconds of each round trip. */
  exchange(count: number, inFlight: number, topicOf: (i: number) => string): Promise<number[]>;
}

/** Connects, and listens for answers on `filter`. */
export async function startLoad(port: number, filter: string): Promise<Load> {
  const client = await connectWindowed(port);
  const unasked: Load["unasked"] = [];
  let onAnswer: ((text: string) => void) | undefined;
  await client.subscribe(filter, (_, text) => {
    if (onAnswer) onAnswer(text);
    else unasked.push({ at: performance.now(), text });
  });
  return {
    unasked,
    retain: (topic, content) => client.publish(topic, `${content}`, true),
    async exchange(count, inFlight, topicOf) {
      const sentAt: number[] = [];
      const trips: number[] = [];
      let wrong = 0;
      const send = (): void => {
        const i = sentAt.push(performance.now()) - 1;
        client.publish(topicOf(i), `${i}`, true);
      };
      onAnswer = (text) => {
        if (text !== `${trips.length + 273.15}`) wrong++;
        trips.push(performance.now() - sentAt[trips.length]);
        if (sentAt.length < count) send();
      };
      for (let i = 0; i < inFlight; i++) send();
      await until(() => trips.length === count, () => `${count} answers, after ${trips.length}`);
      onAnswer = undefined;
      assert.equal(wrong, 0, "Answers were wrong or out of order.");
      return trips;
    },
    [Symbol.asyncDispose]: () => client[Symbol.asyncDispose](),
  };
}

/** Messages a second, given the round trips of an exchange that kept `inFlight` going. */
export function throughput(trips: readonly number[], inFlight: number): number {
  return trips.length / (trips.reduce((sum, trip) => sum + trip) / inFlight) * 1000;
}
