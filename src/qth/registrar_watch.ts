/** Warns, once, that `onUnregister` will do nothing because no registrar is connected. */

import type { Clock } from "../time/clock.ts";
import { report } from "../value/errors.ts";
import { Fault } from "../value/fault.ts";
import { quote } from "../value/printable.ts";
import { CLIENTS_PREFIX, LISTINGS_PREFIX } from "./meta_topics.ts";
import { parseRegistration } from "./registration.ts";
import type { Incoming } from "../mqtt/transport.ts";

/** How many milliseconds a registrar has to turn up, since it may be starting at the same time. */
const GRACE = 2000;

function isRegistrar(registration: Uint8Array): boolean {
  if (!new TextDecoder().decode(registration).includes(LISTINGS_PREFIX)) return false;
  try {
    return parseRegistration(registration, () => {}).topics.has(LISTINGS_PREFIX);
  } catch {
    return false;
  }
}

/** Looks for a registrar among the registrations that one client sees. */
export class RegistrarWatch {
  /** The first topic that was registered with `onUnregister`. */
  #topic: string | undefined;
  #hasSeenRegistrar = false;
  /** An access list can hide registrations without a word, and would hide the client's own too. */
  #hasSeenOwn = false;
  #hasAllRegistrations = false;
  #hasWarned = false;
  #cancel: (() => void) | undefined;

  constructor(private readonly clock: Clock, private readonly ownTopic: string) {}

  /** A topic has been registered with `onUnregister`. */
  needs(topic: string): void {
    this.#topic ??= topic;
    this.#schedule();
  }

  /** Says whether the broker has shown all the registrations that it holds. */
  knowsAll(hasAll: boolean): void {
    this.#hasAllRegistrations = hasAll;
    this.#schedule();
  }

  /** Looks at every message. */
  hear({ topic, payload }: Incoming): void {
    if (this.#hasSeenRegistrar || !topic.startsWith(CLIENTS_PREFIX)) return;
    this.#hasSeenOwn ||= topic === this.ownTopic;
    this.#hasSeenRegistrar = isRegistrar(payload);
    this.#schedule();
  }

  /** Warns now, if a warning was on its way. */
  flush(): void {
    if (this.#cancel === undefined) return;
    this.#hasWarned = true;
    this.#schedule();
    const text = `No registrar is connected, so the onUnregister of ${quote(this.#topic)} will ` +
      "do nothing when this client leaves: start one with qth-yarp registrar.";
    report(new Fault("no-registrar", text));
  }

  #schedule(): void {
    const isDue = this.#topic !== undefined && this.#hasAllRegistrations && this.#hasSeenOwn &&
      !this.#hasSeenRegistrar && !this.#hasWarned;
    if (isDue) return void (this.#cancel ??= this.clock.after(GRACE, () => this.flush(), true));
    this.#cancel?.();
    this.#cancel = undefined;
  }
}
