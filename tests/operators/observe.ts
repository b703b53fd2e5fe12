import { type ChangeKind, NoValue, stateful, type StatefulNode, type Value } from "../../mod.ts";

/** Records each change of `value` from now on, with its kind. */
export function changesOf(value: Value): [ChangeKind, unknown][] {
  const changes: [ChangeKind, unknown][] = [];
  stateful([value], (node) => void changes.push([node.changeOf(value)!, node.read(value)]));
  changes.length = 0;
  return changes;
}

/** Records what the listeners of `value` hear from now on. */
export function heardFrom(value: Value): unknown[] {
  const heard: unknown[] = [];
  value.onValueChanged((content) => heard.push(content));
  return heard;
}

/** A Value that stands for a property, and the function by which its retained value arrives. */
export function property<T>(placeholder: T | NoValue = NoValue): [Value<T>, (retained: T) => void] {
  let handle: StatefulNode<T>;
  const value = stateful<T>([], (node) => (handle = node).set(placeholder));
  return [value, (retained) => handle.emit("initial", retained)];
}

/** Sets `value` to each of `contents` in turn. */
export function play<T>(value: Value<T>, ...contents: NoInfer<T | NoValue>[]): void {
  for (const content of contents) value.value = content;
}

/** Fires `value` with each of `payloads` in turn. */
export function fire<T>(value: Value<T>, ...payloads: NoInfer<T | NoValue>[]): void {
  for (const payload of payloads) value.setInstantaneousValue(payload);
}
