/** The writing half of the bindings: changes of a Value become messages. */

import { ensureValue } from "../../value/aggregates.ts";
import { listen } from "../../value/engine.ts";
import { Fault } from "../../value/fault.ts";
import { onDropped, whenCaughtUp } from "../../value/gate.ts";
import { keeping } from "../../value/memory.ts";
import { NoValue } from "../../value/no_value.ts";
import { DISPOSED, type Node, notesOf } from "../../value/node.ts";
import { tracing } from "../../value/observer.ts";
import { isProvisional } from "../../value/placeholder.ts";
import { type Handle, handle, scope } from "../../value/scope.ts";
import { hasValues } from "../../value/shape.ts";
import { type Change, stateful } from "../../value/stateful.ts";
import { nodeOf, type Value } from "../../value/value.ts";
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

/** Publishes for the binding that has this node, or reports why not. `NoValue` deletes a property. */
export function send(
  binding: Binding,
  node: Node,
  content: unknown,
  retain: boolean,
  expireAfter?: number,
): void {
  const { core, topic, wire, schema, qos } = binding;
  const encode = (valid: unknown): Uint8Array =>
    retain ? encodeProperty(wire, valid) : wire.encode(valid);
  const encoded = content === NoValue ? NO_BYTES : orElse<Uint8Array | undefined>(
    () => schema ? andThen(validate(schema, content), encode) : encode(content),
    (thrown) => {
      tracing.observer?.faulted(node, thrown);
      const { message } = unwritable(topic, thrown);
      core.tally.report(
        `write ${topic}`,
        new Fault("unwritable-payload", message, { cause: thrown }),
      );
    },
  );
  if (encoded !== undefined) tracing.observer?.publishing(node, topic, content, retain);
  core.publishInOrder(encoded, (payload) => {
    if (payload) core.publish({ topic, payload, retain, qos, expireAfter });
  });
}

/** What a binding that writes does with the Value that it follows. `node` is the binding's own. */
export interface Writer {
  /** Called once, inside the binding's scope, so the handles that it makes end with the binding. */
  start?(node: Node, first: unknown): void;
  /** Gets each change that the gate lets through, in the turn of a listener. */
  change(change: Change<unknown>, node: Node): void;
  /** The gate has dropped a change, which was computed from the placeholder of this property. */
  dropped?(label: string): void;
}

/**
 * Registers the binding and has `writer` follow `source`, until the handle is disposed or the client
 * closes. The binding is a `stateful` node, and so stands behind the gate like any other.
 */
export function drain(source: unknown, binding: Binding, writer: Writer): Handle {
  const { core, topic, name, label } = binding;
  const { dispose } = scope(() => {
    const input = ensureValue(source) as Value;
    let passed: Change<unknown> | undefined;
    const node = nodeOf(stateful([input], (gated) => {
      const change = gated.take(input)!;
      if (nodeOf(input).flags & DISPOSED && change.kind !== "initial") return;
      gated.pass(passed = change);
    }, { name, event: "as-inputs" }));
    const first = input.value;
    passed = undefined;

    const write = (): void => {
      const change = passed;
      passed = undefined;
      if (change) writer.change(change, node);
    };
    // Listening to the input too keeps a write in its place among the input's other listeners. A
    // change that the gate has held shows at the binding's own node alone.
    handle(listen(nodeOf(input), write));
    listen(node, write);
    Object.assign(notesOf(node), { label, feeds: [topic] });
    if (writer.dropped) onDropped(node, writer.dropped);
    tracing.observer?.bound(node);
    keeping.keeper?.adopt(node); // A restored timer may be waiting for it.
    handle(register(binding));
    handle(() => core.onClose.delete(dispose));
    writer.start?.(node, first);
  });
  core.onClose.add(dispose);
  return { dispose, [Symbol.dispose]: dispose };
}

/**
 * Like {@linkcode drain}, for a binding that writes a state. `write` gets the first content once
 * start-up is over, and then each change. Of the changes until then, only the latest counts.
 */
export function drainLatest(
  source: unknown,
  binding: Binding,
  write: (content: unknown, node: Node) => void,
  { start }: Pick<Writer, "start"> = {},
): Handle {
  const { core, topic } = binding;
  // All of this client's start-up counts, since a listener may carry a retained value here too.
  const cohorts = hasValues(source) ? [...core.inbox.starting] : [];
  let unwritten: { content: unknown } | undefined;
  let restsOnPlaceholder = false;
  const waiting = { topic, supersede: (): void => unwritten = undefined };

  function stopWaiting(node: Node): void {
    if (core.heldWrites.delete(waiting) && unwritten) write(unwritten.content, node);
    unwritten = undefined;
  }

  function awaitStart(node: Node): void {
    const cohort = cohorts.find((each) => each.waiting);
    if (cohort) cohort.waiting!.add(() => awaitStart(node));
    else whenCaughtUp(node, () => stopWaiting(node));
  }

  return drain(source, binding, {
    start(node, content) {
      start?.(node, content);
      unwritten = { content };
      restsOnPlaceholder = isProvisional(node);
      core.heldWrites.add(waiting);
      handle(() => core.heldWrites.delete(waiting));
      if (keeping.keeper) keeping.keeper.whenRestored(() => awaitStart(node));
      else awaitStart(node);
    },
    change({ kind, value: content }, node) {
      if (!core.heldWrites.has(waiting)) {
        // A `computed` above may have switched to a property that is still a placeholder.
        if (kind !== "initial" || !isProvisional(node)) return write(content, node);
        core.heldWrites.add(waiting);
        restsOnPlaceholder = true;
        awaitStart(node);
      }
      unwritten = { content };
      // What the script itself sets ahead of start-up is no placeholder, and keeps its place in line.
      const isScripts = kind !== "initial" && !cohorts.some(({ released }) => released);
      if (isScripts && !restsOnPlaceholder) stopWaiting(node);
    },
  });
}
