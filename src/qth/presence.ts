import { quote } from "../value/printable.ts";
import { NO_BYTES } from "./payload.ts";
import { Registration } from "./registration.ts";
import { CLIENTS_PREFIX } from "./topics.ts";
import type { Outgoing } from "./transport.ts";

/** Keeps a client's registration published for as long as the client is open. */
export class Presence {
  readonly topic: string;
  readonly registration: Registration;
  /** The announcement that is due. Any number of changes share it. */
  #due: PromiseWithResolvers<void> | undefined;
  #online = false;
  #announced = false;

  constructor(
    clientId: string,
    /** The id without its random suffix. */
    private readonly name: string,
    description: string | null,
    private readonly publish: (message: Outgoing) => Promise<void>,
  ) {
    this.topic = CLIENTS_PREFIX + clientId;
    this.registration = new Registration(description);
  }

  /** Whether an announcement has yet to be handed to the transport. */
  get isStale(): boolean {
    return this.#due !== undefined;
  }

  /** Publishes the registration after the running code, or on connecting. */
  announce(): Promise<void> {
    if (this.#due === undefined) {
      this.#due = Promise.withResolvers();
      this.#due.promise.catch(() => {}); // `publish` has reported it.
      queueMicrotask(() => this.#send());
    }
    return this.#due.promise;
  }

  linkChanged(up: boolean): void {
    this.#online = up;
    if (!up) return;
    this.announce();
    this.#send();
  }

  /**
   * Hears of an empty message, and puts the registration back if a late will has deleted it. Returns
   * whether it was the departure of this client or a namesake, which may be its previous process.
   */
  seesDeletion(topic: string): boolean {
    if (topic === this.topic) this.announce();
    return topic === this.topic ||
      topic.replace(/-[0-9A-F]{8}$/, "") === CLIENTS_PREFIX + this.name;
  }

  /** Withdraws the registration, after any change to it that is due. */
  leave(): void {
    this.#online ||= this.#announced;
    this.#send();
    this.#online = false;
    this.#due?.reject(new Error(`Closed before ${quote(this.topic)} could be published.`));
    this.#due = undefined;
    if (this.#announced) {
      this.publish({ topic: this.topic, payload: NO_BYTES, retain: true, qos: 2 });
    }
  }

  #send(): void {
    const due = this.#due;
    if (due === undefined || !this.#online) return;
    this.#due = undefined;
    this.#announced = true;
    const payload = this.registration.payload();
    due.resolve(this.publish({ topic: this.topic, payload, retain: true, qos: 2 }));
  }
}
