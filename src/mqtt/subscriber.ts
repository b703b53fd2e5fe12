/** Keeps the broker's subscriptions in step with the client's, in batches. */

import { quote } from "../value/printable.ts";
import type { QoS, Subscription } from "./transport.ts";
import { type Filter, Filters } from "./filters.ts";
import type { FilterOptions, Link } from "./link.ts";

const FILTERS_PER_PACKET = 500;
/** Packet ids are few, so this many requests are answered before more are sent. */
const PACKETS_AT_ONCE = 1000;

/** What a subscriber tells its owner. */
export interface SubscriberListener {
  /**
   * The first `count` subscriptions ever asked for have been dealt with on this link, and the
   * broker is replaying the retained messages of `ids`.
   */
  subscribed(count: number, ids: number[]): void;
  refused(id: number, reason: string): void;
}

/** Splits names into the contents of packets that the broker will take. */
function packets(names: Iterable<string>, link: Link): string[][] {
  const room = Math.min(link.offers.maximumPacketSize ?? Infinity, 65_536) - 16;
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
function objection({ name, pattern }: Filter, { version, offers }: Link): string | undefined {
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
  #link: Link | undefined;
  /** The link that an update is running on. */
  #updating: Link | undefined;

  constructor(
    private readonly willTopic: string | undefined,
    private readonly listener: SubscriberListener,
  ) {}

  has(id: number): boolean {
    return this.#filterOf.has(id);
  }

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
  up(link: Link): void {
    this.#link = link;
    this.#unsent = new Set(this.#filterOf.keys());
    if (!link.resumed) {
      this.#sweep();
      this.#unwanted.clear();
      for (const filter of this.filters.byName.values()) filter.sent = undefined;
    }
    this.#update();
  }

  down(): void {
    this.#link = undefined;
  }

  /** Has the retained messages of these subscriptions replayed at QoS 0, which no queue limits. */
  async replayUnqueued(ids: number[], link: Link): Promise<void> {
    const filters = this.#filtersOf(ids);
    // Sent together, so that live messages are at QoS 0 for as short a time as can be.
    await Promise.all([this.#subscribe(filters, link, 0), this.#subscribe(filters, link)]);
  }

  async #update(): Promise<void> {
    const link = this.#link;
    if (link === undefined || this.#updating === link) return;
    this.#updating = link;
    await undefined; // Gathers all that the running code asks for.
    for (let first = true; this.#link === link; first = false) {
      if (!first && this.#unsent.size === 0 && this.#deserted.size === 0) break;
      await this.#sendChanges(link);
    }
    if (this.#updating === link) this.#updating = undefined;
  }

  async #sendChanges(link: Link): Promise<void> {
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
    if (this.#unwanted.size > 0) {
      await Promise.all(packets(this.#unwanted, link).map((names) => link.unsubscribe(names)));
      if (this.#link !== link) return;
      this.#unwanted.clear();
    }
    const refusals = await this.#subscribe(filters, link);
    const granted: number[] = [];
    for (const id of ids) {
      const filter = this.#filterOf.get(id);
      if (filter === undefined || this.#link !== link) continue;
      const reason = refusals.get(filter.name);
      if (reason === undefined) granted.push(id);
      else {
        const text = `The broker refused the subscription to ${quote(filter.pattern)}: ${reason}.`;
        this.listener.refused(id, text);
      }
    }
    if (this.#link === link) this.listener.subscribed(count, granted);
  }

  /** Resolves to the reason for each name that was refused. */
  async #subscribe(filters: Filter[], link: Link, qos?: QoS): Promise<Map<string, string>> {
    const refusals = new Map<string, string>();
    const groups = new Map<string, { options: FilterOptions; names: string[] }>();
    for (const filter of filters) {
      const problem = objection(filter, link);
      filter.unavailable = problem !== undefined;
      if (problem) refusals.set(filter.name, problem);
      if (problem || filter.sent === undefined) continue;
      const identifier = link.identifies ? filter.identifier : 0;
      const options = { ...filter.sent, identifier, qos: qos ?? filter.sent.qos };
      const key = Object.values(options).join();
      if (!groups.has(key)) groups.set(key, { options, names: [] });
      groups.get(key)!.names.push(filter.name);
    }
    const answers: Promise<void>[] = [];
    for (const { options, names: all } of groups.values()) {
      for (const names of packets(all, link)) {
        if (answers.length === PACKETS_AT_ONCE) await Promise.all(answers.splice(0));
        answers.push(
          link.subscribe(names, options).then((codes) =>
            codes.forEach((code, i) => {
              if (code < 0x80) return;
              refusals.set(names[i], link.version === 5 ? link.meaningOf(code) : "no reason given");
            })
          ),
        );
      }
    }
    await Promise.all(answers);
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
