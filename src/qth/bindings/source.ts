/** The reading half of the bindings: messages become changes of a Value. */

import { NoValue } from "../../value/no_value.ts";
import { notesOf } from "../../value/node.ts";
import { tracing } from "../../value/observer.ts";
import { nodeOf, type Value } from "../../value/value.ts";
import type { Cohort } from "../cohort.ts";
import { type Eventually, orElse } from "../in_order.ts";
import { retentionProbe } from "../retention.ts";
import { roundingReporter } from "../rounding.ts";
import { validate } from "../schema.ts";
import type { Effect, Watcher } from "../watcher.ts";
import { type Binding, register } from "./binding.ts";

/** How a binding takes its messages. */
export interface Reader extends Omit<Watcher, "subscription" | "writesValues" | "prepare"> {
  readonly share?: string;
  /**
   * Gets each message's content, which is `NoValue` for a deleted property. It comes with its
   * payload if {@linkcode decode} would give the content again at once.
   */
  receive(content: unknown, topic: string, initial: boolean, payload?: Uint8Array): void;
  /** A retained value found at start-up could not be read, and that has been reported. */
  unreadable?(topic: string): void;
}

/** The content of a payload. It throws, or rejects, if the codec or the schema refuses that. */
export function decode(binding: Binding, topic: string, payload: Uint8Array): Eventually<unknown> {
  const content = binding.wire.decode(payload, roundingReporter(binding.core, topic));
  return binding.schema ? validate(binding.schema, content) : content;
}

/** Subscribes and registers for `value`, until it is disposed. */
export function feed(
  value: Value,
  binding: Binding,
  reader: Reader,
): { watcher: Watcher; cohort: Cohort } {
  const { core, qos, name, label } = binding;
  const node = nodeOf(value);
  const watcher: Watcher = {
    ...reader,
    subscription: { filter: binding.topic, qos, share: reader.share },
    ...reader.isProperty && { askIfRetained: retentionProbe(core), leftovers: new Map() },
    writesValues: true,
    prepare(topic, payload, initial) {
      const effect = (content: unknown, from?: Uint8Array): Effect => () => {
        tracing.observer?.received(node, topic, content);
        reader.receive(content, topic, initial, from);
      };
      if (reader.isProperty && payload.length === 0) return effect(NoValue);
      return orElse(() => {
        const content = decode(binding, topic, payload);
        return content instanceof Promise ? content.then(effect) : effect(content, payload);
      }, (thrown) => {
        tracing.observer?.faulted(node, thrown);
        core.skip(topic, payload, thrown);
        return initial ? () => reader.unreadable?.(topic) : undefined;
      });
    },
  };
  const { cohort, stop } = core.watch(watcher);
  const cleanups = [stop, register(binding)];
  Object.assign(notesOf(node), { kind: name, label, reads: binding.topic, cleanups });
  tracing.observer?.bound(node);
  return { watcher, cohort };
}
