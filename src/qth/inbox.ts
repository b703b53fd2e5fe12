/**
 * Turns what a transport delivers into what watchers should see: retained values all at once at
 * start-up, no replay of what they already have, and a deletion for what vanished while offline.
 */

import { Router } from "../mqtt/topics.ts";
import type { Incoming, Shortfall } from "../mqtt/transport.ts";
import { batch } from "../value/engine.ts";
import { keeping } from "../value/memory.ts";
import { tracing } from "../value/observer.ts";
import { Cohort, type CohortMember, type CohortStart, sortOut } from "./cohort.ts";
import { allOf, InOrder } from "./in_order.ts";
import { NO_BYTES, sameBytes } from "./payload.ts";
import { isNews, noteRetained, probe } from "./watch.ts";
import type { Effect, Watcher } from "./watcher.ts";

/** The watchers of one client. */
export class Inbox {
  /** Every effect goes through this, so that a slow validator reorders nothing. */
  readonly order: InOrder = new InOrder();
  /** The cohorts that have not started. */
  readonly starting: Set<Cohort> = new Set();
  readonly #watches = new Map<number, CohortMember>();
  readonly #router = new Router<CohortMember>();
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
      retained: new Map(),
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
    const started: CohortMember[] = [];
    for (const id of ids) {
      const watch = this.#watches.get(id);
      if (watch === undefined || !isNews(message, watch, watch.cohort !== undefined)) continue;
      if (watch.cohort === undefined) started.push(watch);
      else watch.cohort.hold(message, watch);
    }
    if (started.length > 0) this.#deliver(message, started);
  }

  synced(id: number, refusal?: string, shortfall?: Shortfall): void {
    const watch = this.#watches.get(id);
    if (watch === undefined) return;
    const { watcher, retained, cohort } = watch;
    const isWhole = refusal === undefined && shortfall === undefined;
    const vanished = [...isWhole && watch.unconfirmed || []].filter((topic) =>
      (retained.has(topic) || !watcher.askIfRetained) && !this.willRestore(topic)
    );
    Object.assign(watch, { unconfirmed: undefined, refusal, shortfall });
    for (const topic of vanished) this.receive({ topic, payload: NO_BYTES, retain: false }, [id]);
    if (cohort?.unsynced.delete(watch)) this.#startIfReady(cohort);
    else if (isWhole && cohort === undefined) this.order.add(undefined, () => watcher.resynced?.());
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
    for (const keeper of keeping.open) keeper.restore();
    const live = cohort.held.filter(({ message }) => !message.retain);
    const behind = new Set(live.flatMap(({ watches }) => watches));
    const start = sortOut(cohort);
    this.#foreseeInitialWrites(cohort, start, behind);
    for (const watch of cohort.members) {
      watch.cohort = undefined;
      if (watch.shortfall?.kind === "truncated") watch.watcher.truncated?.();
    }

    const watches: CohortMember[] = [];
    const effects = [...start.initial].flatMap(([watch, payloads]) =>
      [...payloads].map(([topic, payload]) => {
        watches.push(watch);
        return watch.watcher.prepare(topic, payload, true);
      })
    );
    this.order.add(allOf(effects), (ready) => {
      apply(watches, ready);
      for (const watch of cohort.members) {
        const { watcher, closed, refusal, shortfall } = watch;
        if (!closed) watcher.started?.(refusal, behind.has(watch), shortfall);
      }
      cohort.members.clear();
      const waiting = cohort.waiting!;
      cohort.waiting = undefined;
      if (this.starting.delete(cohort)) { for (const proceed of waiting) proceed(); }
    });
    for (const { message, watches } of start.later) this.#deliver(message, watches);
  }

  /** What a watcher is about to write as its initial value, the rest of its cohort starts from. */
  #foreseeInitialWrites(cohort: Cohort, { initial }: CohortStart, behind: Set<CohortMember>): void {
    for (const author of cohort.members) {
      if (behind.has(author) || author.refusal !== undefined || author.shortfall) continue;
      const topic = author.watcher.subscription.filter;
      const payload = author.watcher.initialWrite?.(initial.get(author)?.has(topic) ?? false);
      if (payload === undefined) continue;
      for (const watch of this.#router.match(topic)) {
        if (watch.cohort !== cohort || watch.known === undefined) continue;
        watch.known.set(topic, payload);
        noteRetained(watch, topic, payload);
        if (watch === author) initial.get(watch)?.delete(topic);
        else initial.getOrInsertComputed(watch, () => new Map()).set(topic, payload);
      }
    }
  }

  #deliver(message: Incoming, watches: CohortMember[]): void {
    const { topic, payload } = message;
    const effects = watches.map(({ watcher }) => watcher.prepare(topic, payload, false));
    this.order.add(allOf(effects), (ready) => {
      tracing.observer?.handling(topic, payload);
      this.handle(message, () => apply(watches, ready));
      tracing.observer?.handled();
    });
    for (const watch of watches) probe(watch, topic);
  }
}

function apply(watches: CohortMember[], effects: Effect[]): void {
  const run = (writesValues: boolean): void => {
    for (let i = 0; i < watches.length; i++) {
      if (watches[i].watcher.writesValues === writesValues && !watches[i].closed) effects[i]?.();
    }
  };
  if (watches.length > 1) batch(() => run(true));
  else run(true);
  run(false);
}
