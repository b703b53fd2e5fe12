/** The reading half of the bindings: messages become changes of a Value. */

import { NoValue } from "../../value/no_value.ts";
import { notesOf } from "../../value/node.ts";
import { tracing } from "../../value/observer.ts";
import { nodeOf, type Value } from "../../value/value.ts";
import type { Cohort } from "../cohort.ts";
import { andThen, orElse } from "../in_order.ts";
import { retentionProbe } from "../retention.ts";
import { roundingReporter } from "../rounding.ts";
import { validate } from "../schema.ts";
import type { Effect, Watcher } from "../watcher.ts";
import { type Binding, register } from "./binding.ts";

/** How a binding takes its messages. */
export interface Reader
  extends Pick<Watcher, "isProperty" | "foundRetained" | "initialWrite" | "started" | "resynced"> {
  readonly share?: string;
  /** Gets each message's content, which is `NoValue` for a deleted property. */
  receive(content: unknown, topic: string, initial: boolean): void;
  /** A retained value found at start-up could not be read, and that has been reported. */
  unreadable?(topic: string): void;
}

/** Subscribes and registers for `value`, until it is disposed. */
export function feed(
  value: Value,
  binding: Binding,
  reader: Reader,
): { watcher: Watcher; cohort: Cohort } {
  const { core, wire, schema, qos, name, label } = binding;
  const node = nodeOf(value);
  const watcher: Watcher = {
    ...reader,
    subscription: { filter: binding.topic, qos, share: reader.share },
    ...reader.isProperty && { askIfRetained: retentionProbe(core), leftovers: new Map() },
    writesValues: true,
    prepare(topic, payload, initial) {
      const effect = (content: unknown): Effect => () => {
        tracing.observer?.received(node, topic, content);
        reader.receive(content, topic, initial);
      };
      if (reader.isProperty && payload.length === 0) return effect(NoValue);
      return orElse(() => {
        const content = wire.decode(payload, roundingReporter(core, topic));
        return schema ? andThen(validate(schema, content), effect) : effect(content);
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
  tracing.observer?.bound(node, name, binding.topic, "reads");
  return { watcher, cohort };
}
