import { withoutSuffix } from "../mqtt/client_id.ts";
import { encodeText, NO_BYTES, sameBytes } from "./payload.ts";
import { parseRegistration, Registration } from "./registration.ts";
import { CLIENTS_PREFIX } from "./meta_topics.ts";
import type { Incoming, Outgoing } from "../mqtt/transport.ts";

/** A client has left whose unregister actions may hit our properties. */
export interface Departure {
  /** The topics it had registered: all of ours if it was this client, and unknown if undefined. */
  readonly topics: readonly string[] | "ours" | undefined;
}

/** Retained texts that say whether a client is there, to programs that know nothing of Qth. */
export interface Availability {
  readonly topic: string;
  readonly online: string;
  readonly offline: string;
}

function topicsOf(registration: Uint8Array | undefined): string[] | undefined {
  try {
    const malformed: string[] = []; // Another registrar may be less strict than ours.
    const { topics } = parseRegistration(registration!, (topic) => malformed.push(topic));
    return [...topics.keys(), ...malformed];
  } catch {
    return undefined;
  }
}

/** Keeps a client's registration, or else its availability, published for as long as it is open. */
export class Presence {
  readonly topic: string;
  readonly registration: Registration;
  /** The announcement that is due. Any number of changes share it. */
  #due: PromiseWithResolvers<void> | undefined;
  /** Whether the broker has not shown our old registration since the reconnect, so the will fired. */
  mayHaveLeft = false;
  /** The registrations of clients with our name, any of which may be our previous process. */
  readonly #namesakes = new Map<string, Uint8Array>();
  /** What the topic holds once the client has left. */
  readonly #farewell: Uint8Array;
  #online = false;
  #announced = false;
  #unacknowledged = 0;

  constructor(
    clientId: string,
    /** The id without its random suffix. */
    private readonly name: string,
    description: string | null,
    private readonly publish: (message: Omit<Outgoing, "qos">) => Promise<void>,
    readonly availability?: Availability,
  ) {
    this.topic = availability?.topic ?? CLIENTS_PREFIX + clientId;
    this.#farewell = availability ? encodeText(availability.offline) : NO_BYTES;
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
    this.mayHaveLeft = this.#announced;
    this.announce();
    this.#send();
  }

  /** Looks at a message, and puts the registration back if a late will has deleted it. */
  hear({ topic, payload, retain }: Incoming): Departure | undefined {
    if (topic === this.topic) {
      if (retain) this.mayHaveLeft = false;
      if (!sameBytes(payload, this.#farewell)) return undefined;
      this.announce();
      return { topics: "ours" };
    }
    if (!topic.startsWith(CLIENTS_PREFIX)) return undefined;
    if (withoutSuffix(topic) !== CLIENTS_PREFIX + this.name) return undefined;
    if (payload.length > 0) return void this.#namesakes.set(topic, payload);
    const topics = topicsOf(this.#namesakes.get(topic));
    this.#namesakes.delete(topic);
    return { topics };
  }

  /** Fails those who wait for a registration that never went. */
  abandon(reason: Error): void {
    this.#due?.reject(reason);
  }

  /** Withdraws the registration, after any change to it that is due. */
  leave(): void {
    this.#online ||= this.#announced;
    this.#send();
    this.#online = false;
    if (this.#announced) {
      this.publish({ topic: this.topic, payload: this.#farewell, retain: true });
    }
  }

  #send(): void {
    const due = this.#due;
    if (due === undefined || !this.#online) return;
    this.#due = undefined;
    this.#announced = true;
    const { availability, registration } = this;
    const payload = availability ? encodeText(availability.online) : registration.payload();
    const urgent = this.#unacknowledged++ === 0;
    const sent = this.publish({ topic: this.topic, payload, retain: true, urgent });
    const over = (): number => this.#unacknowledged--;
    sent.then(over, over);
    due.resolve(sent);
  }
}
