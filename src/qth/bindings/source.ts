/** The reading half of the bindings: messages become changes of a Value. */

import { write } from "../../value/engine.ts";
import { NoValue } from "../../value/no_value.ts";
import { INITIAL, notesOf } from "../../value/node.ts";
import { nodeOf, type Value } from "../../value/value.ts";
import { andThen, orElse } from "../in_order.ts";
import type { Effect, Watcher } from "../inbox.ts";
import { validate } from "../schema.ts";
import { type Binding, register } from "./binding.ts";
import { markPlaceholder } from "./placeholders.ts";

/** How a binding takes its messages. */
export interface Reader {
  readonly isProperty: boolean;
  readonly share?: string;
  /** Whether to decode a retained value found at start-up. Default: yes. */
  takesRetained?(): boolean;
  /** Gets each message's content, which is `NoValue` for a deleted property. */
  receive(content: unknown, topic: string, initial: boolean): void;
  /** Once the retained values are in: the payload of an initial value to write, if there is one. */
  initialWrite?(): Uint8Array | undefined;
}

/** Subscribes and registers for `value`, until it is disposed. */
export function feed(value: Value, binding: Binding, reader: Reader): void {
  const { core, wire, schema, qos } = binding;
  const node = nodeOf(value);
  const watcher: Watcher = {
    subscription: { filter: binding.topic, qos, share: reader.share },
    isProperty: reader.isProperty,
    writesValues: true,
    started(refusal, isBehind) {
      // The truth cannot be had, so the placeholder must not pass for it.
      if (refusal !== undefined) return reader.isProperty && write(node, INITIAL, NoValue);
      // A command that came during start-up is newer than the initial value.
      const payload = !isBehind && reader.initialWrite?.();
      if (payload) core.restate({ topic: binding.topic, payload, retain: true, qos }, watcher);
    },
    prepare(topic, payload, initial) {
      if (initial && reader.takesRetained?.() === false) return undefined;
      const effect = (content: unknown): Effect => () => reader.receive(content, topic, initial);
      if (reader.isProperty && payload.length === 0) return effect(NoValue);
      return orElse(() => {
        const content = wire.decode(payload);
        return schema ? andThen(validate(schema, content), effect) : effect(content);
      }, (thrown) => void core.skip(topic, payload, thrown));
    },
  };
  const { cohort, stop } = core.watch(watcher);
  const cleanups = [stop, register(binding)];
  if (reader.isProperty) {
    markPlaceholder(node, cohort);
    // Disposed this early it never learns the truth, so its followers must not keep the placeholder.
    cleanups.push(() => {
      const isFollowed = node.dependents !== undefined || node.notes!.feeds?.length;
      if (cohort.waiting && isFollowed) write(node, INITIAL, NoValue);
    });
  }
  Object.assign(notesOf(node), { label: binding.label, cleanups });
}
