import { NoValue } from "../../value/no_value.ts";
import { contentOf, type Node, walk } from "../../value/node.ts";
import { quote } from "../../value/printable.ts";
import { type Handle, handle } from "../../value/scope.ts";
import type { Cohort } from "../inbox.ts";
import { openPeers, type Peer } from "../peer.ts";
import { checkTopic } from "../topics.ts";
import { prepare, REGISTER_OPTIONS, type RegisterOptions, type Role } from "./binding.ts";
import { drain, send } from "./sink.ts";
import { cohortOf } from "./source.ts";

/** The options of {@linkcode setProperty}. */
export interface SetPropertyOptions extends RegisterOptions {
  /** Have the registrar delete it when the client leaves. Default: true, unless `onUnregister`. */
  deleteOnUnregister?: boolean;
  /** On `NoValue`, leave the last write standing; if false, delete the property. Default: true. */
  ignoreNoValue?: boolean;
}

const ROLE: Role = {
  name: "setProperty",
  kind: "PROPERTY",
  needs: ["encode"],
  options: [...REGISTER_OPTIONS, "deleteOnUnregister", "ignoreNoValue"],
};

/** A cohort of another client that has yet to bring a retained value on which `node` depends. */
function foreignCohort(node: Node, peer: Peer): Cohort | undefined {
  if (![...openPeers].some((other) => other !== peer && other.inbox.starting.size > 0)) return;
  for (const input of walk(node, "inputs")) {
    if (cohortOf.get(input)?.waiting) return cohortOf.get(input);
  }
}

/**
 * Keeps a Qth property set to the content of a Value. The first write waits until the retained
 * values behind it have arrived, so a placeholder never reaches a device.
 *
 * While the content is `NoValue` the last write stands. For a heater that is the wrong way to fail:
 * bind `replaceNoValue(on, false)` instead.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { getProperty, setProperty, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * await home.setProperty("house/temperature", 25);
 * setProperty("house/kelvin", getProperty("house/temperature", 19).add(273.15));
 * await home.advance(0);
 * assert.deepEqual(home.published("house/kelvin"), [298.15]);
 * ```
 *
 * @param topic The property's topic.
 * @param value A Value, a constant, or an array or plain object with Values in it.
 * @param options See {@linkcode SetPropertyOptions}.
 * @returns A handle. Disposing of it stops the writes and drops the registration, but deletes nothing.
 * @throws {TypeError} If the topic is empty or has a wildcard, or an option is bad.
 */
export function setProperty(
  topic: string,
  value: unknown,
  options: SetPropertyOptions = {},
): Handle {
  checkTopic(topic);
  if (value === undefined) throw new TypeError(`setProperty needs a value for ${quote(topic)}.`);
  const binding = prepare(topic, ROLE, options);
  const { peer } = binding;
  const { ignoreNoValue = true } = options;
  const unsent = (): Error =>
    new Error(`Closed before the first write to ${quote(topic)}: the broker had not answered.`);
  let held: unknown;

  function publish(content: unknown): void {
    if (peer.heldWrites.has(unsent)) held = content;
    else if (content !== NoValue || !ignoreNoValue) send(binding, content, true);
  }

  return drain(value, binding, publish, (node) => {
    // All of this client's start-up counts, since a listener may carry a retained value here too.
    const cohorts = [...peer.inbox.starting];
    let awaited: Cohort | undefined;
    const proceed = (): void => {
      awaited = cohorts.find(({ waiting }) => waiting) ?? foreignCohort(node, peer);
      if (awaited) return void awaited.waiting!.add(proceed);
      peer.heldWrites.delete(unsent);
      publish(held);
      held = undefined;
    };
    handle(() => {
      peer.heldWrites.delete(unsent);
      awaited?.waiting?.delete(proceed);
    });
    peer.heldWrites.add(unsent);
    held = contentOf(node);
    proceed();
  });
}
