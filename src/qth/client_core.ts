/** The working core of a Client, shared by its low-level methods and the bindings. */

import { type Clock, getClock } from "../time/clock.ts";
import { Fault } from "../value/fault.ts";
import { messageOf, quote } from "../value/printable.ts";
import { swapOwner } from "../value/scope.ts";
import { Value } from "../value/value.ts";
import { FeedbackGuard } from "./feedback.ts";
import type { Eventually } from "./in_order.ts";
import type { Cohort } from "./cohort.ts";
import { Inbox } from "./inbox.ts";
import type { Watcher } from "./watcher.ts";
import { Ownership, type SyncOutcome } from "./ownership.ts";
import { unreadable } from "./payload.ts";
import { type Availability, Presence } from "./presence.ts";
import { RegistrarWatch } from "./registrar_watch.ts";
import type { TopicEntry } from "./registration.ts";
import { Tally } from "./tally.ts";
import { UnregisteredProperties } from "./unregistered_properties.ts";
import { CLIENTS_PREFIX } from "./meta_topics.ts";
import {
  type ConnectionOptions,
  type Connector,
  type Incoming,
  type Outgoing,
  PublishError,
  type QoS,
  type Shortfall,
  type Transport,
} from "../mqtt/transport.ts";

/** How long `close` waits for first writes that are still waiting for retained values. */
const CLOSE_PATIENCE = 3000;

/** A binding's writes that wait for retained values. */
export interface HeldWrite {
  readonly topic: string;
  /** The script has since written the property by other means. */
  supersede?(): void;
}

/** A watcher's subscription. */
export interface Watching {
  readonly cohort: Cohort;
  stop(): void;
}

/** Every core that has not finished closing. */
export const openCores: Set<ClientCore> = new Set();

/** A Qth client's state and its one transport. */
export class ClientCore {
  readonly connected: Value<boolean>;
  readonly clock: Clock = getClock();
  readonly tally: Tally = new Tally(this.clock);
  readonly inbox: Inbox;
  /** What must stop when the client closes. */
  readonly onClose: Set<() => void> = new Set();
  /** Waits that an explicit `close` fails, once all is flushed. */
  readonly onAbandon: Set<(reason: Error) => void> = new Set();
  /** Writes that wait for retained values. */
  readonly heldWrites: Set<HeldWrite> = new Set();
  /** Further clients that close with this one. */
  readonly companions: Set<ClientCore> = new Set();
  /** Closing gave up on an unretained message. The next start would not put that back by itself. */
  hasAbandonedEvent = false;

  readonly #transport: Transport;
  readonly #presence: Presence;
  readonly #ownership: Ownership;
  readonly #unregistered: UnregisteredProperties;
  readonly #feedback: FeedbackGuard;
  readonly #registrarWatch: RegistrarWatch;
  /** The subscriptions of the watchers of properties. */
  readonly #propertyIds = new Set<number>();
  /** A simulated network has no registrar, and nobody to warn of that. */
  #isSimulated = true;
  /** The upkeep subscriptions, which bypass the inbox. */
  readonly #upkeep = new Map<number, (outcome: SyncOutcome) => void>();
  /** The promises of retained writes made offline. A write that replaces another shares its promise. */
  readonly #followed = new WeakSet<Promise<void>>();
  #nextId = 1;
  #everConnected = false;
  #unacknowledged = 0;
  #onIdle: (() => void)[] = [];
  #closing: Promise<void> | undefined;
  #closed = false;

  constructor(
    readonly clientId: string,
    readonly name: string,
    description: string | null,
    readonly qos: QoS,
    readonly options: ConnectionOptions,
    readonly connect: Connector,
    availability?: Availability,
  ) {
    // The default client may be made inside a scope, and must outlive it.
    const owner = swapOwner(undefined);
    this.connected = new Value(false);
    swapOwner(owner);

    this.inbox = new Inbox(
      (message, effects) => this.#feedback.handling(message, effects),
      (topic) => this.#ownership.holds(topic) || this.#unregistered.holds(topic),
    );
    this.#feedback = new FeedbackGuard(
      this.clock,
      this.tally,
      (message) => this.#transport.publish(message),
      (topic) => this.inbox.isWatched(topic),
    );
    this.#ownership = new Ownership(this.clock, {
      watch: (topic, done) => this.#watchForUpkeep(topic, 0, done),
      mayHaveLeft: () => this.#presence.mayHaveLeft,
      republish: (message) => this.restate(message),
    });
    this.#unregistered = new UnregisteredProperties({
      watch: (topic, done) => this.#watchForUpkeep(topic, 0, done),
      isRegistered: (topic) => this.#ownership.owns(topic),
      republish: (message) => this.restate(message),
    });
    this.#presence = new Presence(
      clientId,
      name,
      description,
      (message) => this.publish({ ...message, qos }),
      availability,
    );
    this.#registrarWatch = new RegistrarWatch(this.clock, this.#presence.topic);

    const will = { willTopic: this.#presence.topic, willPayload: availability?.offline };
    this.#transport = connect({ clientId, ...will, qos, options }, {
      connected: (address) => {
        this.#isSimulated = address === undefined;
        this.#linkChanged(true);
      },
      disconnected: () => this.#linkChanged(false),
      message: (message, ids) => this.#receive(message, ids),
      synced: (ids) => ids.forEach((id) => this.#synced(id)),
      refused: (id, reason) => this.#synced(id, reason),
      incomplete: (id, shortfall) => this.#synced(id, undefined, shortfall),
      dropped: (text) => this.tally.report("dropped", new Fault("messages-dropped", text)),
    });
    // At QoS 1, a departure during a cut is queued ahead of what the registrar did about it.
    this.#watchForUpkeep(
      availability?.topic ?? `${CLIENTS_PREFIX}+`,
      qos === 0 ? 0 : 1,
      (outcome) => {
        this.#registrarWatch.knowsAll(outcome === "synced" && !this.#isSimulated);
        if (this.#presence.mayHaveLeft) this.#ownership.departed({ topics: "ours" });
      },
    );
    openCores.add(this);
  }

  /** Throws if the client is closed. */
  checkOpen(): void {
    if (this.#closed) throw this.#closedError();
  }

  /** Publishes. A failure is reported here, so the promise need not be awaited. */
  publish(message: Outgoing): Promise<void> {
    const written = message.retain ? this.#writing(message) : undefined;
    const sent = this.#feedback.publish(message);
    if (message.retain && !this.connected.value) {
      // Following each replaced write would pile up memory for as long as the outage lasts.
      if (this.#followed.has(sent)) return written?.(), sent;
      this.#followed.add(sent);
    }
    const over = (): void => {
      written?.();
      if (--this.#unacknowledged === 0) this.#idle();
    };
    this.#unacknowledged++;
    sent.then(over, (thrown) => {
      const error = thrown instanceof PublishError
        ? thrown
        : new PublishError("refused", messageOf(thrown));
      const { failure } = error;
      this.hasAbandonedEvent ||= this.#closed && !message.retain;
      this.tally.report(failure === "refused" ? `refused ${message.topic}` : failure, error);
      over();
    });
    return sent;
  }

  /** Publishes a property's value that its watchers here already hold, or that `author` does. */
  restate(message: Outgoing, author?: Watcher): void {
    this.inbox.expectEcho(message.topic, message.payload, author);
    this.publish(message);
  }

  /** Publishes in turn, once the payload is ready. There is none if encoding failed. */
  publishInOrder(
    ready: Eventually<Uint8Array | undefined>,
    send: (payload: Uint8Array | undefined) => void,
  ): void {
    const { order } = this.inbox;
    const mustWait = order.tail !== undefined || ready instanceof Promise;
    order.add(ready, mustWait ? this.#feedback.keepCause(send) : send);
  }

  /** Reports a payload that could not be read. */
  skip(topic: string, payload: Uint8Array, thrown: unknown): void {
    this.#ownership.disown(topic, payload);
    const { message } = unreadable(topic, thrown);
    this.tally.report(`read ${topic}`, new Fault("unreadable-payload", message, { cause: thrown }));
  }

  /** A promise for something that may never happen. It rejects if the client is closed first. */
  waitFor<T>(): PromiseWithResolvers<T> {
    const wait = Promise.withResolvers<T>();
    const over = (): boolean => this.onAbandon.delete(wait.reject);
    this.onAbandon.add(wait.reject);
    wait.promise.then(over, over);
    return wait;
  }

  /** Subscribes a watcher. */
  watch(watcher: Watcher): Watching {
    this.checkOpen();
    const id = this.#nextId++;
    const cohort = this.inbox.add(id, watcher);
    if (watcher.isProperty) this.#propertyIds.add(id);
    this.#transport.subscribe(id, watcher.subscription);
    const stop = (): void => {
      this.#propertyIds.delete(id);
      this.inbox.remove(id);
      if (!this.#closed) this.#transport.unsubscribe(id);
    };
    return { cohort, stop };
  }

  /** Has the last write to a property put back whenever a reconnect finds it missing, until undone. */
  keepInPlace(topic: string): () => void {
    return this.#unregistered.keep(topic);
  }

  /** Adds an entry to the registration, over or `instead` of the topic's others. */
  register(topic: string, entry: TopicEntry, qos: QoS, instead = false): Promise<void> {
    this.checkOpen();
    if (this.#presence.availability) {
      throw new TypeError(`Cannot register ${quote(topic)}: this client has no registration.`);
    }
    if (instead) this.#presence.registration.remove(topic);
    this.#presence.registration.add(topic, entry);
    if (entry.on_unregister !== undefined) this.#registrarWatch.needs(topic);
    return this.#registrationChanged(topic, qos);
  }

  /** Removes one entry of a topic from the registration, or else all of them. */
  unregister(topic: string, entry?: TopicEntry): Promise<void> {
    // What a client leaves with decides what the registrar does, so closing drops no topic.
    if (this.#closed) return Promise.resolve();
    this.#presence.registration.remove(topic, entry);
    return this.#registrationChanged(topic, this.qos);
  }

  /** Whether every watcher has started and the broker has every write. */
  get isSettled(): boolean {
    return this.#closed || (this.inbox.starting.size === 0 && this.heldWrites.size === 0 &&
      this.inbox.order.tail === undefined && this.#unacknowledged === 0 && !this.#presence.isStale);
  }

  /** Resolves once {@linkcode isSettled} holds. */
  async settled(): Promise<void> {
    while (!this.isSettled) {
      await new Promise<void>((resolve) => {
        this.#onIdle.push(resolve);
        this.inbox.order.tail?.then(resolve);
        // A held write may be waiting for another client.
        for (const core of this.heldWrites.size > 0 ? openCores : [this]) {
          for (const { waiting } of core.inbox.starting) waiting!.add(resolve);
        }
      });
    }
  }

  /**
   * Flushes, unregisters and disconnects. When the whole program is `ending`, whatever still waits on
   * the client is left waiting, since a rejection that nobody expects would end it with an error.
   */
  close(ending = false): Promise<void> {
    return this.#closing ??= this.#close(ending);
  }

  async #close(ending: boolean): Promise<void> {
    if (this.heldWrites.size > 0) await this.#started();
    do await this.inbox.order.tail; while (this.inbox.order.tail);
    this.#closed = true;
    for (const { topic } of this.heldWrites) {
      const text = `Closed before the first write to ${quote(topic)}: the broker had not answered.`;
      this.tally.report("unsent", new Fault("publish-closed", text));
    }
    for (const stop of [...this.onClose]) stop();
    this.inbox.close();
    this.#feedback.close();
    this.#registrarWatch.flush();
    this.#presence.leave();
    await Promise.all([
      this.#transport.close(),
      ...[...this.companions].map((core) => core.close(ending)),
    ]);
    this.tally.flush();
    this.#idle();
    openCores.delete(this);
    if (this.connected.value) this.connected.value = false;
    if (ending) return;
    const reason = this.#closedError();
    this.#presence.abandon(reason);
    for (const abandon of this.onAbandon) abandon(reason);
  }

  /** Notes a retained write. Returns what to call once it is over, if anything. */
  #writing(message: Outgoing): (() => void) | undefined {
    const owned = this.#ownership.writing(message);
    const kept = this.#unregistered.writing(message);
    return owned && kept ? () => (owned(), kept()) : owned ?? kept;
  }

  #closedError(): Error {
    return new Error(`The client ${quote(this.clientId)} is closed.`);
  }

  /** Resolves when the cohorts now waiting have started, or patience runs out. */
  async #started(): Promise<void> {
    const starts = [...this.inbox.starting].map(({ waiting }) =>
      new Promise<void>((resolve) => waiting!.add(resolve))
    );
    const patience = Promise.withResolvers<void>();
    const cancel = this.clock.after(CLOSE_PATIENCE, patience.resolve);
    await Promise.race([Promise.all(starts), patience.promise]);
    cancel();
  }

  #idle(): void {
    if (this.#onIdle.length > 0) { for (const wake of this.#onIdle.splice(0)) wake(); }
  }

  #registrationChanged(topic: string, qos: QoS): Promise<void> {
    this.#ownership.update(topic, this.#presence.registration.entryOf(topic), qos);
    return this.#presence.announce();
  }

  #watchForUpkeep(filter: string, qos: QoS, done: (outcome: SyncOutcome) => void): () => void {
    const id = this.#nextId++;
    this.#upkeep.set(id, done);
    this.#transport.subscribe(id, { filter, qos, upkeep: true });
    return () => {
      this.#upkeep.delete(id);
      this.#transport.unsubscribe(id);
    };
  }

  #linkChanged(up: boolean): void {
    if (this.#closed) return;
    this.#presence.linkChanged(up);
    this.#registrarWatch.knowsAll(false);
    if (up && this.#everConnected) {
      this.#ownership.reconnected();
      this.#unregistered.reconnected();
    }
    this.#everConnected ||= up;
    if (this.connected.value !== up) this.connected.value = up;
    if (up) this.inbox.connected();
    else this.inbox.disconnected();
  }

  #receive(message: Incoming, ids: readonly number[]): void {
    if (this.#closed) return;
    const departure = this.#presence.hear(message);
    if (departure) this.#ownership.departed(departure);
    this.#unregistered.hear(message);
    this.#registrarWatch.hear(message);
    if (!this.#ownership.intercepts(message)) this.inbox.receive(message, ids);
  }

  #synced(id: number, refusal?: string, shortfall?: Shortfall): void {
    if (this.#closed) return;
    const upkeep = this.#upkeep.get(id);
    const outcome = refusal !== undefined ? "refused" : shortfall ? "incomplete" : "synced";
    if (upkeep) return upkeep(outcome);
    if (refusal !== undefined) {
      this.tally.report(refusal, new Fault("subscription-refused", refusal));
    }
    // Retained messages are nothing to the watcher of an event.
    if (shortfall && this.#propertyIds.has(id)) {
      this.tally.report(shortfall.reason, new Fault("retained-incomplete", shortfall.reason));
    }
    this.inbox.synced(id, refusal, shortfall);
  }
}
