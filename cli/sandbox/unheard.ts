/** Names each input that a script has never heard from, since a misspelt topic is otherwise silent. */

import { hasWildcard } from "../../src/mqtt/topics.ts";
import type { Connector } from "../../src/mqtt/transport.ts";
import { getClock } from "../../src/time/clock.ts";
import { quote } from "../../src/value/printable.ts";

const MAX_NAMED_AT_ONCE = 20;
const MAX_REMEMBERED = 100_000;

export interface UnheardOptions {
  /** How many milliseconds of being connected an input is given. */
  readonly after: number;
  /** The topics that any script of the run has heard or published. This adds to them. */
  readonly seen: Set<string>;
  /** Finds topics on the broker that may be what was meant by these. */
  lookAround(topics: readonly string[]): Promise<Iterable<string>>;
  /** Gets text that follows the script's name. */
  report(text: string): void;
}

function remember(set: Set<string>, item: string): void {
  if (set.size < MAX_REMEMBERED) set.add(item);
}

/** Wraps the connector of one script. What it has heard or named lasts through restarts. */
export function namingUnheard(connect: Connector, options: UnheardOptions): Connector {
  const { after, seen, lookAround, report } = options;
  /** The filters that have been heard from or named. */
  const settled = new Set<string>();

  /** `stillSilent` is asked again after the search, which takes a while. */
  async function name(stillSilent: () => string[]): Promise<void> {
    const topics = stillSilent().slice(0, MAX_NAMED_AT_ONCE).filter((f) => !hasWildcard(f));
    const known = new Set([...topics.length > 0 ? await lookAround(topics) : [], ...seen]);
    const { didYouMean } = await import("../house/lookup.ts");
    const filters = stillSilent();
    for (const filter of filters) remember(settled, filter);
    for (const filter of filters.slice(0, MAX_NAMED_AT_ONCE)) {
      const meant = hasWildcard(filter) ? undefined : didYouMean(filter, known);
      const advice = meant === undefined ? "" : ` Did you mean ${quote(meant, 300)}?`;
      report(`has heard nothing on ${quote(filter, 300)} in ${after / 1000} s.${advice}`);
    }
    const more = filters.length - MAX_NAMED_AT_ONCE;
    if (more > 0) report(`has heard nothing on ${more} more of its inputs.`);
  }

  return (session, listener) => {
    /** The filter of each subscription that has had no message. */
    const silent = new Map<number, string>();
    const timers = new Set<() => void>();
    const cancelAll = (): void => {
      for (const cancel of timers) cancel();
      timers.clear();
    };

    function startWaiting(ids: readonly number[]): void {
      const stillSilent = (): string[] =>
        [...new Set(ids.flatMap((id) => silent.get(id) ?? []))].filter((f) => !settled.has(f));
      if (stillSilent().length === 0) return;
      const cancel = getClock().after(after, () => {
        timers.delete(cancel);
        if (stillSilent().length > 0) name(stillSilent);
      }, true);
      timers.add(cancel);
    }

    const transport = connect(session, {
      ...listener,
      disconnected() {
        cancelAll(); // Every subscription is synced again after a reconnect.
        listener.disconnected();
      },
      synced(ids) {
        startWaiting(ids);
        listener.synced(ids);
      },
      message(message, ids) {
        remember(seen, message.topic);
        for (const id of ids) {
          const filter = silent.get(id);
          if (filter !== undefined && silent.delete(id)) remember(settled, filter);
        }
        listener.message(message, ids);
      },
    });
    return {
      publish(message) {
        remember(seen, message.topic);
        return transport.publish(message);
      },
      subscribe(id, subscription) {
        if (!subscription.upkeep) silent.set(id, subscription.filter);
        transport.subscribe(id, subscription);
      },
      unsubscribe(id) {
        silent.delete(id);
        transport.unsubscribe(id);
      },
      close() {
        cancelAll();
        silent.clear();
        return transport.close();
      },
    };
  };
}
