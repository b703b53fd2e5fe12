/** Keeps the broker's subscriptions in step with the client's, in batches. */

import { quote } from "../value/printable.ts";
import type { Shortfall, Subscription } from "./transport.ts";
import { type Filter, Filters } from "./filters.ts";
import type { FilterRequest, MqttLink } from "./link.ts";
import type { Replay } from "./retained_replay.ts";
import type { RetainedSync } from "./retained_sync.ts";

const FILTERS_PER_PACKET = 500;

/** What a subscriber tells its owner. */
export interface SubscriberListener {
  /** The first `count` subscriptions ever asked for have been dealt with on this link. */
  subscribed(count: number): void;
  /** A batch is over, and these of its subscriptions have had all their retained messages. */
  synced(ids: number[]): void;
  incomplete(id: number, shortfall: Shortfall): void;
  refused(id: number, reason: string): void;
}

/** Splits names into the contents of packets that the broker will take, with room for a marker. */
function packets(names: Iterable<string>, link: MqttLink, marker = ""): string[][] {
  const room = Math.min(link.offers.maximumPacketSize ?? Infinity, 65_536) - 19 - 3 * marker.length;
  const all: string[][] = [];
  let used = Infinity;
  for (const name of names) {
    const size = 3 * name.length + 3;
    if (used + size > room || all.at(-1)!.length === FILTERS_PER_PACKET) {
      all.push([]);
      used = 0;
    }
    all.at(-1)!.push(name);
    used += size;
  }
  return all;
}

/**
 * Why the broker cannot have this filter, where asking would end the link or silently do nothing.
 */
function objection({ name, pattern }: Filter, { version, offers }: MqttLink): string | undefined {
  if (name !== pattern && (version === 4 || offers.sharedSubscriptionAvailable === false)) {
    return "the share option needs an MQTT 5 broker with shared subscriptions, such as Mosquitto";
  }
  if (offers.wildcardSubscriptionAvailable === false && /[+#]/.test(pattern)) {
    return "it allows no wildcards";
  }
}

/** The subscribing half of a session. */
export class Subscriber {
  readonly filters: Filters = new Filters();
  /** How many subscriptions have ever been asked for. */
  count = 0;
  readonly #filterOf = new Map<number, Filter>();
  /** The subscriptions that have not been sent on this link. */
  #unsent = new Set<number>();
  /** Filters that may have lost their last member. */
  readonly #deserted = new Set<Filter>();
  /**
   * Names to unsubscribe from. They stay until the broker confirms, since a session outlives a cut.
   */
  readonly #unwanted = new Set<string>();
  #link: MqttLink | undefined;
  #sync: RetainedSync | undefined;
  /** The link that an update is running on. */
  #updating: MqttLink | undefined;

  constructor(
    private readonly willTopic: string | undefined,
    private readonly listener: SubscriberListener,
  ) {}

  add(id: number, subscription: Subscription): void {
    const filter = this.filters.obtain(subscription);
    filter.set(id, subscription);
    this.#filterOf.set(id, filter);
    this.#unsent.add(id);
    this.count++;
    this.#update();
  }

  remove(id: number): void {
    const filter = this.#filterOf.get(id);
    if (filter === undefined) return;
    filter.set(id, undefined);
    this.#filterOf.delete(id);
    this.#unsent.delete(id);
    if (filter.members.size > 0) return;
    if (filter.sent) this.#deserted.add(filter);
    else this.filters.delete(filter);
    this.#update();
  }

  /** Subscribes to everything again, even in a resumed session, to have the retained messages. */
  up(link: MqttLink, sync: RetainedSync): void {
    this.#link = link;
    this.#sync = sync;
    if (!link.resumed) {
      this.#sweep();
      this.#unwanted.clear();
      for (const filter of this.filters.byName.values()) filter.sent = undefined;
    }
    this.replayAll();
  }

  down(): void {
    this.#link = undefined;
  }

  /** Has every subscription replayed again. */
  replayAll(): void {
    this.#unsent = new Set(this.#filterOf.keys());
    this.#update();
  }

  async #update(): Promise<void> {
    const link = this.#link;
    if (link === undefined || this.#updating === link) return;
    this.#updating = link;
    const sync = this.#sync!;
    await undefined; // Gathers all that the running code asks for.
    for (let first = true; this.#link === link; first = false) {
      if (!first && this.#unsent.size === 0 && this.#deserted.size === 0) break;
      await this.#sendChanges(link, sync);
    }
    if (this.#updating === link) this.#updating = undefined;
  }

  async #sendChanges(link: MqttLink, sync: RetainedSync): Promise<void> {
    this.#sweep();
    const { count } = this;
    const ids = [...this.#unsent];
    this.#unsent.clear();
    const filters = this.#filtersOf(ids);
    for (const filter of filters) {
      const { sent } = filter;
      const wanted = filter.sent = filter.options(this.willTopic);
      // Mosquitto 2.0 keeps these two options of a subscription that is made again.
      const changed = sent && link.version === 5 &&
        (sent.noLocal !== wanted.noLocal || sent.retainAsPublished !== wanted.retainAsPublished);
      if (changed) this.#unwanted.add(filter.name);
    }
    if (filters.length === 0) {
      await this.#unsubscribe(link);
      await sync.topic.learnQos();
      if (this.#link === link) this.listener.subscribed(count);
      return;
    }
    const replay = await sync.begin(filters);
    await this.#unsubscribe(link);
    if (this.#link !== link) return;
    const answered = this.#subscribe(filters, link, replay, sync.topic.name);
    const ended = sync.end(replay);
    const refusals = await answered;
    const granted = this.#sortOut(ids, link, (id, filter) => {
      const reason = refusals.get(filter.name);
      const text = `The broker refused the subscription to ${quote(filter.pattern)}: ${reason}.`;
      if (reason !== undefined) this.listener.refused(id, text);
      return reason === undefined;
    });
    if (this.#link === link) this.listener.subscribed(count);
    // Markers are counted, and those of two replays could not be told apart.
    if (replay.hasMarker) await ended;
    ended.then(() => sync.verdict(this.#filtersOf(granted))).then((shortfalls) => {
      const whole = this.#sortOut(granted, link, (id, filter) => {
        if (shortfalls.has(filter)) this.listener.incomplete(id, shortfalls.get(filter)!);
        return !shortfalls.has(filter);
      });
      if (this.#link === link) this.listener.synced(whole.filter((id) => this.#filterOf.has(id)));
    });
  }

  /** The subscriptions that pass, of those that still exist. `passes` may end others, or the link. */
  #sortOut(
    ids: number[],
    link: MqttLink,
    passes: (id: number, filter: Filter) => boolean,
  ): number[] {
    return ids.filter((id) => {
      const filter = this.#filterOf.get(id);
      return filter !== undefined && this.#link === link && passes(id, filter);
    });
  }

  async #unsubscribe(link: MqttLink): Promise<void> {
    await Promise.all(packets(this.#unwanted, link).map((names) => link.unsubscribe(names)));
    if (this.#link === link) this.#unwanted.clear();
  }

  /** Resolves to the reason for each name that was refused. */
  async #subscribe(
    filters: Filter[],
    link: MqttLink,
    replay: Replay,
    marker: string,
  ): Promise<Map<string, string>> {
    const refusals = new Map<string, string>();
    const possible = new Map<string, Filter>();
    for (const filter of filters) {
      const problem = objection(filter, link);
      filter.unavailable = problem !== undefined;
      if (problem) refusals.set(filter.name, problem);
      else possible.set(filter.name, filter);
    }
    const requestFor = (name: string): FilterRequest => {
      const { sent, overflows } = possible.get(name)!;
      return { name, ...sent!, withoutReplay: overflows && link.version === 5 };
    };
    // A SUBSCRIBE has one identifier for all its filters.
    const groups = Map.groupBy(
      possible.keys(),
      (name) => link.identifies ? possible.get(name)!.identifier : undefined,
    );
    await Promise.all(
      [...groups].flatMap(([identifier, all]) =>
        packets(all, link, marker).map(async (names) => {
          const codes = await replay.subscribe(names.map(requestFor), identifier);
          codes.forEach((code, i) => {
            if (code < 0x80) return;
            refusals.set(names[i], link.version === 5 ? link.meaningOf(code) : "no reason given");
          });
        })
      ),
    );
    return refusals;
  }

  #filtersOf(ids: number[]): Filter[] {
    return [...new Set(ids.flatMap((id) => this.#filterOf.get(id) ?? []))];
  }

  #sweep(): void {
    for (const filter of this.#deserted) {
      if (filter.members.size > 0) continue;
      this.filters.delete(filter);
      this.#unwanted.add(filter.name);
    }
    this.#deserted.clear();
  }
}
