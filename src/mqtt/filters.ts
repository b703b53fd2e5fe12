/**
 * Maps the client's subscriptions, which may repeat and overlap, onto the broker's, which may not.
 */

import { hasWildcard, matches, Router } from "./topics.ts";
import type { QoS, Subscription } from "./transport.ts";

/** Exact filters cannot overlap, so they share one identifier, and thus can share a SUBSCRIBE. */
const EXACT = 1;
const LAST_IDENTIFIER = 2 ** 28 - 1;
const NOBODY: readonly number[] = [];

/** The options with which a filter is subscribed to. */
export interface FilterOptions {
  readonly qos: QoS;
  readonly noLocal: boolean;
  readonly retainAsPublished: boolean;
}

/** One subscription at the broker. */
export class Filter {
  readonly members: Map<number, Subscription> = new Map();
  /** The options last sent to the broker in this session. */
  sent: FilterOptions | undefined;
  /** This broker cannot have it, so what matches it was meant for others. */
  unavailable = false;
  /** It was part of a replay that the broker cut short, and is now read over another connection. */
  overflows = false;
  #ids: readonly number[] | undefined;

  constructor(
    /** As the broker knows it, with any `$share` prefix. */
    readonly name: string,
    /** What topics are matched against. */
    readonly pattern: string,
    readonly identifier: number,
  ) {}

  get ids(): readonly number[] {
    return this.#ids ??= [...this.members.keys()];
  }

  set(id: number, subscription: Subscription | undefined): void {
    if (subscription) this.members.set(id, subscription);
    else this.members.delete(id);
    this.#ids = undefined;
  }

  /** The options that serve all its members. */
  options(willTopic: string | undefined): FilterOptions {
    const members = [...this.members.values()];
    const watchers = members.filter((member) => !member.upkeep);
    // A late will from an earlier link counts as our own message, and must be seen.
    const seesWill = willTopic !== undefined && matches(this.pattern, willTopic);
    return {
      qos: members.reduce<number>((most, { qos }) => Math.max(most, qos), 0) as QoS,
      noLocal: watchers.length === 0 && !seesWill && this.sent?.noLocal !== false,
      retainAsPublished: watchers.length > 0 && watchers.every((w) => w.retainAsPublished),
    };
  }
}

/** The filters of one client. */
export class Filters {
  readonly byName: Map<string, Filter> = new Map();
  readonly #byIdentifier = new Map<number, Filter>();
  readonly #router = new Router<Filter>();
  #lastIdentifier = EXACT;

  /** How many of them are not exact. */
  get wildcards(): number {
    return this.#byIdentifier.size;
  }

  /** Whether the broker has been asked for a filter that is in use and is none of these. */
  hasSentBeside(these: readonly Filter[]): boolean {
    const known = new Set(these);
    return this.byName.values().some((one) => one.sent && one.members.size > 0 && !known.has(one));
  }

  /** The filter that serves a subscription, made if need be. */
  obtain({ filter: pattern, share }: Subscription): Filter {
    const name = share === undefined ? pattern : `$share/${share}/${pattern}`;
    let filter = this.byName.get(name);
    if (filter) return filter;
    const exact = share === undefined && !hasWildcard(pattern);
    filter = new Filter(name, pattern, exact ? EXACT : this.#nextIdentifier());
    this.byName.set(name, filter);
    if (!exact) this.#byIdentifier.set(filter.identifier, filter);
    this.#router.add(pattern, filter);
    return filter;
  }

  delete(filter: Filter): void {
    this.byName.delete(filter.name);
    this.#byIdentifier.delete(filter.identifier);
    this.#router.delete(filter.pattern, filter);
  }

  /**
   * The subscriptions that a message is for. A broker may send a copy for each matching filter, and
   * then the identifiers tell the copies apart.
   */
  route(topic: string, identifiers: number | number[] | undefined): readonly number[] {
    if (typeof identifiers === "number") {
      const filter = identifiers === EXACT
        ? this.byName.get(topic)
        : this.#byIdentifier.get(identifiers);
      return filter?.ids ?? NOBODY;
    }
    if (identifiers) return [...new Set(identifiers)].flatMap((one) => this.route(topic, one));
    const filters = this.#router.match(topic).filter((filter) => !filter.unavailable);
    return filters.length === 1 ? filters[0].ids : filters.flatMap((filter) => filter.ids);
  }

  /** The subscriptions of those among `filters` that match a topic. */
  routeAmong(topic: string, filters: ReadonlySet<Filter>): number[] {
    return this.#router.match(topic).flatMap((filter) => filters.has(filter) ? filter.ids : []);
  }

  #nextIdentifier(): number {
    do {
      this.#lastIdentifier = Math.max(this.#lastIdentifier % LAST_IDENTIFIER, EXACT) + 1;
    } while (this.#byIdentifier.has(this.#lastIdentifier));
    return this.#lastIdentifier;
  }
}
