/** The writing half of the bindings: changes of a Value become messages. */

import { ensureValue } from "../../value/aggregates.ts";
import { listen } from "../../value/engine.ts";
import { NoValue } from "../../value/no_value.ts";
import { type Node, notesOf } from "../../value/node.ts";
import { type Handle, handle, scope } from "../../value/scope.ts";
import { nodeOf } from "../../value/value.ts";
import type { Wire } from "../codec.ts";
import { andThen, orElse } from "../in_order.ts";
import { NO_BYTES, unwritable } from "../payload.ts";
import { validate } from "../schema.ts";
import { type Binding, register } from "./binding.ts";

/** Encodes a property's content, which must not come out empty. */
export function encodeProperty(wire: Wire, content: unknown): Uint8Array {
  const payload = wire.encode(content);
  if (payload.length > 0) return payload;
  throw new RangeError("its payload would be empty, and that deletes a property");
}

/** Publishes content, or reports why not. `NoValue` deletes a property. */
export function send(
  binding: Binding,
  content: unknown,
  retain: boolean,
  expireAfter?: number,
): void {
  const { core, topic, wire, schema, qos } = binding;
  const encode = (valid: unknown): Uint8Array =>
    retain ? encodeProperty(wire, valid) : wire.encode(valid);
  const encoded = content === NoValue ? NO_BYTES : orElse<Uint8Array | undefined>(
    () => schema ? andThen(validate(schema, content), encode) : encode(content),
    (thrown) => void core.tally.report(`write ${topic}`, unwritable(topic, thrown)),
  );
  core.publishInOrder(encoded, (payload) => {
    if (payload) core.publish({ topic, payload, retain, qos, expireAfter });
  });
}

/**
 * Registers the binding and has `listener` follow `source`, until the handle is disposed or the
 * client closes. `start` is given the source's node, and may make handles of its own.
 */
export function drain(
  source: unknown,
  binding: Binding,
  listener: (content: unknown, node: Node) => void,
  start: (node: Node) => void,
): Handle {
  const { core, topic } = binding;
  const { dispose } = scope(() => {
    const node = nodeOf(ensureValue(source));
    const feeds = notesOf(node).feeds ??= [];
    feeds.push(topic);
    handle(register(binding));
    handle(listen(node, (content) => listener(content, node)));
    handle(() => {
      feeds.splice(feeds.lastIndexOf(topic), 1);
      core.onClose.delete(dispose);
    });
    start(node);
  });
  core.onClose.add(dispose);
  return { dispose, [Symbol.dispose]: dispose };
}
