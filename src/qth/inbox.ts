/**
 * Turns what a transport delivers into what watchers should see: retained values all at once at
 * start-up, no replay of what they already have, and a deletion for what vanished while offline.
 */

import { batch } from "../value/engine.ts";
import { allOf, type Eventually, InOrder } from "./in_order.ts";
import { NO_BYTES, sameBytes } from "./payload.ts";
import { Router } from "../mqtt/topics.ts";
import type { Incoming, Subscription } from "../mqtt/transport.ts";

/** What a message does to a watcher. It must not throw. */
export type Effect = (() => void) | undefined;

/** One party that is interested in messages. */
export interface Watcher {
  readonly subscription: Subscription;
  /** A property's watcher gets retained values; an event's never does. */
  readonly isProperty: boolean;
  /** It takes properties and events alike, so it cannot tell that a topic has vanished. */
  readonly takesAnything?: boolean;
  /** Its effects write Values. Those of one message form one change, before any callback runs. */
  readonly writesValues: boolean;
  /** Decodes a message. `initial` marks a retained value found at start-up. It must not throw. */
  prepare(topic: string, payload: Uint8Array, initial: boolean): Eventually<Effect>;
  /**
   * Its retained values are in, or its subscription was refused for the given reason. `isBehind` says
   * that live messages came meanwhile, and are about to be delivered.
   */
  started?(refusal: string | undefined, isBehind: boolean): void;
}

interface Watch {
  readonly watcher: Watcher;
  /** Set until it has started. */
  cohort: Cohort | undefined;
  refusal?: string;
  closed: boolean;
  /** For a property: the latest payload of each topic that exists. */
  readonly known: Map<string, Uint8Array> | undefined;
  /** The known topics that the broker has not shown since the reconnect. */
  unconfirmed?: Set<string>;
  /** For an event: topics with a stray retained message, whose deletion is no event either. */
  strays?: Set<string>;
  /** Our own restatements that have not come back yet. */
  echoes?: Map<string, Uint8Array>;
}

/**
 * Watchers that start together: those made before the first connection, or later in one run of
 * synchronous code. Their messages are held until all have synced, so none meets a placeholder.
 */
export class Cohort {
  readonly members = new Set<Watch>();
  readonly unsynced = new Set<Watch>();
  readonly held: { message: Incoming; watches: Watch[] }[] = [];
  /** Its held messages have been let go, though a slow validator may still delay the start. */
  released = false;
  /** What waits for the start; undefined after it. */
  waiting: Set<() => void> | undefined = new Set();
}

/** The watchers of one client. */
export class Inbox {
  /** Every effect goes through this, so that a slow validator reorders nothing. */
  readonly order: InOrder = new InOrder();
  /** The cohorts that have not started. */
  readonly starting: Set<Cohort> = new Set();
  readonly #watches = new Map<number, Watch>();
  readonly #router = new Router<Watch>();
  /** The cohort that new watchers join. */
  #open: Cohort | undefined;
  #online = false;

  constructor(
    /** Runs the effects of a message. */
    private readonly handle: (message: Incoming, effects: () => void) => void,
    /** Whether a topic that is missing after a reconnect is about to be put back. */
    private readonly willRestore: (topic: string) => boolean,
  ) {
    this.#openCohort();
  }

  /** Returns the cohort that the watcher starts with. */
  add(id: number, watcher: Watcher): Cohort {
    const cohort = this.#open ?? this.#openCohort();
    const watch = {
      watcher,
      cohort,
      closed: false,
      known: watcher.isProperty ? new Map() : undefined,
    };
    cohort.members.add(watch);
    cohort.unsynced.add(watch);
    this.#watches.set(id, watch);
    this.#router.add(watcher.subscription.filter, watch);
    return cohort;
  }

  remove(id: number): void {
    const watch = this.#watches.get(id);
    if (watch === undefined) return;
    watch.closed = true;
    this.#watches.delete(id);
    this.#router.delete(watch.watcher.subscription.filter, watch);
    const { cohort } = watch;
    if (cohort === undefined) return;
    cohort.members.delete(watch);
    cohort.unsynced.delete(watch);
    if (cohort !== this.#open) queueMicrotask(() => this.#startIfReady(cohort));
  }

  isWatched(topic: string): boolean {
    return this.#router.match(topic).length > 0;
  }

  /**
   * We are publishing what a property's watchers already hold, so its echo is no change. That is so
   * for those who know this payload, and for `author`, whose initial value it is.
   */
  expectEcho(topic: string, payload: Uint8Array, author?: Watcher): void {
    for (const watch of this.#router.match(topic)) {
      if (watch.watcher === author) watch.known!.set(topic, payload);
      if (sameBytes(payload, watch.known?.get(topic))) {
        (watch.echoes ??= new Map()).set(topic, payload);
      }
    }
  }

  connected(): void {
    this.#online = true;
    for (const watch of this.#watches.values()) {
      if (!watch.known?.size || watch.watcher.takesAnything) continue;
      watch.unconfirmed = new Set(watch.known.keys());
    }
    this.#closeCohort();
  }

  disconnected(): void {
    this.#online = false;
  }

  receive(message: Incoming, ids: readonly number[]): void {
    const { topic, payload, retain } = message;
    const started: Watch[] = [];
    for (const id of ids) {
      const watch = this.#watches.get(id);
      if (watch === undefined) continue;
      const { known, cohort } = watch;
      if (known === undefined) {
        if (retain) (watch.strays ??= new Set()).add(topic);
        if (retain || (payload.length === 0 && watch.strays?.delete(topic))) continue;
      } else {
        watch.unconfirmed?.delete(topic);
        const isEcho = sameBytes(payload, watch.echoes?.get(topic)) && watch.echoes!.delete(topic);
        const restated = retain || isEcho;
        if (restated && sameBytes(payload, known.get(topic))) continue;
        if (payload.length === 0) known.delete(topic);
        else if (retain || !watch.watcher.takesAnything || known.has(topic)) {
          known.set(topic, payload);
        }
      }
      if (cohort === undefined) started.push(watch);
      else if (cohort.held.at(-1)?.message === message) cohort.held.at(-1)!.watches.push(watch);
      else cohort.held.push({ message, watches: [watch] });
    }
    if (started.length > 0) this.#deliver(message, started);
  }

  synced(id: number, refusal?: string): void {
    const watch = this.#watches.get(id);
    if (watch === undefined) return;
    const vanished = [...watch.unconfirmed ?? []].filter((topic) => !this.willRestore(topic));
    watch.unconfirmed = undefined;
    watch.refusal = refusal;
    for (const topic of vanished) this.receive({ topic, payload: NO_BYTES, retain: false }, [id]);
    if (watch.cohort?.unsynced.delete(watch)) this.#startIfReady(watch.cohort);
  }

  /** Stops all delivery. */
  close(): void {
    for (const watch of this.#watches.values()) watch.closed = true;
    this.#watches.clear();
    this.starting.clear();
  }

  #openCohort(): Cohort {
    const cohort = this.#open = new Cohort();
    this.starting.add(cohort);
    if (this.#online) queueMicrotask(() => this.#closeCohort());
    return cohort;
  }

  #closeCohort(): void {
    const cohort = this.#open;
    this.#open = undefined;
    if (cohort) this.#startIfReady(cohort);
  }

  #startIfReady(cohort: Cohort): void {
    if (cohort === this.#open || cohort.unsynced.size > 0 || cohort.released) return;
    cohort.released = true;
    const retained: [Watch, Incoming][] = [];
    const later: Cohort["held"] = [];
    const heardLive = new Map<Watch, Set<string>>();
    for (const { message, watches } of cohort.held.splice(0)) {
      const live = watches.filter((watch) => {
        const topics = heardLive.get(watch) ?? new Set();
        const initial = message.retain && !topics.has(message.topic);
        if (initial) retained.push([watch, message]);
        else heardLive.set(watch, topics.add(message.topic));
        return !initial;
      });
      if (live.length > 0) later.push({ message, watches: live });
    }

    for (const watch of cohort.members) watch.cohort = undefined;
    const effects = retained.map(([{ watcher }, { topic, payload }]) =>
      watcher.prepare(topic, payload, true)
    );
    this.order.add(allOf(effects), (ready) => {
      apply(retained.map(([watch]) => watch), ready);
      for (const watch of cohort.members) {
        if (!watch.closed) watch.watcher.started?.(watch.refusal, heardLive.has(watch));
      }
      cohort.members.clear();
      const waiting = cohort.waiting!;
      cohort.waiting = undefined;
      if (this.starting.delete(cohort)) { for (const proceed of waiting) proceed(); }
    });
    for (const { message, watches } of later) this.#deliver(message, watches);
  }

  #deliver(message: Incoming, watches: Watch[]): void {
    const { topic, payload } = message;
    const effects = watches.map(({ watcher }) => watcher.prepare(topic, payload, false));
    this.order.add(allOf(effects), (ready) => this.handle(message, () => apply(watches, ready)));
  }
}

function apply(watches: Watch[], effects: Effect[]): void {
  const run = (writesValues: boolean): void => {
    for (let i = 0; i < watches.length; i++) {
      if (watches[i].watcher.writesValues === writesValues && !watches[i].closed) effects[i]?.();
    }
  };
  if (watches.length > 1) batch(() => run(true));
  else run(true);
  run(false);
}
