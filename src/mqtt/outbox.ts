/** The messages that have not been sent yet, and the rules for holding them while offline. */

import { systemClock } from "../time/clock.ts";
import { quote } from "../value/printable.ts";
import type { WireMessage } from "./link.ts";
import { PublishError, type PublishFailure } from "./transport.ts";
import { LinkedQueue, type QueuePlace } from "./linked_queue.ts";

/** A message on its way out. */
export class Parcel {
  outcome: PromiseWithResolvers<void> = Promise.withResolvers();
  /** When its `expireAfter` runs out. */
  readonly deadline: number;
  place: QueuePlace<Parcel> | undefined;
  /** Its place among the events that count towards the offline limit. */
  heldPlace: QueuePlace<Parcel> | undefined;
  cancelExpiry: (() => void) | undefined;

  constructor(
    readonly message: WireMessage,
    /** How many subscriptions were asked for before it. */
    readonly follows: number,
    /** It only means something on the present link, and goes with it. */
    readonly transient = false,
  ) {
    const { expireAfter } = message;
    this.deadline = expireAfter === undefined ? Infinity : performance.now() + expireAfter;
  }

  get isExpired(): boolean {
    return this.deadline !== Infinity && performance.now() > this.deadline;
  }

  /** `predicate` finishes a sentence that starts with the message. */
  fail(failure: PublishFailure, predicate: string): void {
    const subject = `A ${this.message.retain ? "value" : "message"} for ${
      quote(this.message.topic)
    }`;
    this.outcome.reject(new PublishError(failure, `${subject} ${predicate}.`));
  }

  expire(): void {
    this.fail("expired", `was dropped after its expireAfter of ${this.message.expireAfter} ms`);
  }
}

/** An ordered queue of parcels. */
export class Outbox {
  readonly #line = new LinkedQueue<Parcel>();
  readonly #fastLine = new LinkedQueue<Parcel>();
  /** The events that were added while offline. One accepted while online is never dropped. */
  readonly #held = new LinkedQueue<Parcel>();
  /** While offline, the one retained message of each topic. */
  #latest: Map<string, Parcel> | undefined = new Map();
  /** There is no limit until the broker is known to be away, so a burst at start-up is safe. */
  #limit = Infinity;

  constructor(private readonly queueLimit: number) {}

  get first(): Parcel | undefined {
    return this.#fastLine.first ?? this.#line.first;
  }

  add(parcel: Parcel): void {
    parcel.place = this.#lineOf(parcel).push(parcel);
    if (this.#latest === undefined) return;
    if (parcel.message.retain) {
      // Sharing one promise keeps a long outage from building a chain of them.
      parcel.outcome = this.#latest.get(parcel.message.topic)?.outcome ?? parcel.outcome;
      return this.#supersede(parcel);
    }
    parcel.heldPlace = this.#held.push(parcel);
    this.#trim();
  }

  /** Puts back, at the front, a parcel that has to be sent afresh. */
  putBack(parcel: Parcel): void {
    const newer = parcel.message.retain ? this.#latest?.get(parcel.message.topic) : undefined;
    if (newer) return parcel.outcome.resolve(newer.outcome.promise);
    parcel.place = this.#lineOf(parcel).unshift(parcel);
    if (parcel.message.retain) this.#latest?.set(parcel.message.topic, parcel);
    this.watchExpiry(parcel);
  }

  /** Has a parcel that is still waiting dropped when its time is up. */
  watchExpiry(parcel: Parcel): void {
    if (parcel.deadline === Infinity || parcel.place === undefined) return;
    parcel.cancelExpiry = systemClock.after(parcel.deadline - performance.now(), () => {
      this.remove(parcel);
      parcel.expire();
    }, true);
  }

  remove(parcel: Parcel): void {
    this.#lineOf(parcel).remove(parcel.place!);
    if (parcel.heldPlace) this.#held.remove(parcel.heldPlace);
    parcel.cancelExpiry?.();
    parcel.place = parcel.heldPlace = parcel.cancelExpiry = undefined;
    const { topic } = parcel.message;
    if (this.#latest?.get(topic) === parcel) this.#latest.delete(topic);
  }

  online(): void {
    this.#latest = undefined;
  }

  offline(): void {
    this.#limit = this.queueLimit;
    this.#trim();
    if (this.#latest) return;
    this.#latest = new Map();
    for (const parcel of this.#all()) {
      if (parcel.transient) this.remove(parcel);
      else if (parcel.message.retain) this.#supersede(parcel);
    }
  }

  /** Empties it, and returns what it held. */
  clear(): Parcel[] {
    const parcels = this.#all();
    for (const parcel of parcels) this.remove(parcel);
    return parcels;
  }

  #lineOf({ message }: Parcel): LinkedQueue<Parcel> {
    return message.urgent ? this.#fastLine : this.#line;
  }

  #all(): Parcel[] {
    return this.#fastLine.toArray().concat(this.#line.toArray());
  }

  #supersede(parcel: Parcel): void {
    const older = this.#latest!.get(parcel.message.topic);
    if (older) this.remove(older);
    if (older && older.outcome !== parcel.outcome) older.outcome.resolve(parcel.outcome.promise);
    this.#latest!.set(parcel.message.topic, parcel);
  }

  #trim(): void {
    while (this.#held.size > this.#limit) {
      const oldest = this.#held.first!;
      this.remove(oldest);
      oldest.fail(
        "overflow",
        `was dropped, as the oldest in an offline queue that is full (queueLimit is ${this.#limit})`,
      );
    }
  }
}
