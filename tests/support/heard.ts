import type { NoValue, Value } from "../../mod.ts";

/** An array that gains what a Value delivers, from now on. */
export function heard<T>(value: Value<T>): (T | NoValue)[] {
  const contents: (T | NoValue)[] = [];
  value.onValueChanged((content) => contents.push(content));
  return contents;
}
