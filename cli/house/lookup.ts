/** Answers questions about a house: a topic's fields, and what a misspelt name was meant to be. */

import type { PayloadField, PayloadShape } from "../../src/devices/topic_description.ts";
import { closeNames } from "../suggest.ts";
import type { KnownHouse } from "./survey.ts";

function* fieldsBelow(shape: PayloadShape, prefix: string): Generator<[string, PayloadField]> {
  for (const name of [...shape.fields?.keys() ?? []].sort()) {
    if (name.includes(".")) continue;
    const field = shape.fields!.get(name)!;
    yield [prefix + name, field];
    yield* fieldsBelow(field.shape, `${prefix}${name}.`);
  }
}

/**
 * A topic's fields by the path that `getField` takes, such as `ENERGY.Power`, sorted. A key with a
 * dot in it has no such path, and is left out.
 */
export function fieldsOf(house: KnownHouse, topic: string): Map<string, PayloadField> {
  const payload = house.topics.get(topic)?.payload;
  return new Map(payload === undefined || payload === "text" ? [] : fieldsBelow(payload, ""));
}

/** The topic or field path that a misspelt one is a slip or two away from, if there is one. */
export function didYouMean(word: string, known: Iterable<string>): string | undefined {
  // `closeNames` takes a word with a slash for a topic and not a command, so slashes are hidden.
  const folded = (name: string): string => name.toLowerCase().replaceAll("/", "\0");
  const names = [...known];
  if (names.includes(word)) return undefined;
  const near = names.filter((name) => Math.abs(name.length - word.length) <= 2);
  const [closest] = closeNames(folded(word), near.map(folded));
  return near.find((name) => folded(name) === closest);
}
