/** A dry run: the broker is heard for real, and what would be said to it is only shown. */

import { Router } from "../src/mqtt/topics.ts";
import type { Connector, Outgoing, TransportListener } from "../src/mqtt/transport.ts";
import { printable } from "../src/value/printable.ts";

interface DrySubscription {
  readonly id: number;
  readonly filter: string;
  readonly listener: TransportListener;
  /** It stands in for a shared subscription, which gets no retained messages. */
  readonly liveOnly: boolean;
}

/** One printable line that says what a message would have done. */
export function describePublish({ topic, payload, retain }: Outgoing): string {
  const text = new TextDecoder().decode(payload);
  const verb = !retain ? "send" : payload.length > 0 ? "set" : "delete";
  return printable(`would ${verb} ${topic} ${text}`.trimEnd());
}

/**
 * Wraps a connector so that nothing is published. Each message goes to `show`, and comes back to the
 * subscriptions made through this wrapper, so that a pipeline which reads another's output plays out.
 */
export function dryRun(
  connect: Connector,
  show: (message: Outgoing, clientId: string) => void,
): Connector {
  const router = new Router<DrySubscription>();

  function echo({ topic, payload }: Outgoing): void {
    for (const [listener, routes] of Map.groupBy(router.match(topic), (route) => route.listener)) {
      listener.message({ topic, payload, retain: false }, routes.map(({ id }) => id));
    }
  }

  return ({ clientId, options, qos }, listener) => {
    const routes = new Map<number, DrySubscription>();
    // The real client may be running, and a second connection with its id would throw it off.
    const ownId = `${clientId}-dry-${crypto.randomUUID().slice(0, 8)}`;
    const transport = connect({ clientId: ownId, options, qos, silent: true }, {
      connected: () => listener.connected(),
      disconnected: () => listener.disconnected(),
      synced: (ids) => listener.synced(ids),
      refused: (id, reason) => listener.refused(id, reason),
      incomplete: listener.incomplete?.bind(listener),
      dropped: listener.dropped?.bind(listener),
      message(message, ids) {
        const wanted = message.retain ? ids.filter((id) => !routes.get(id)?.liveOnly) : ids;
        if (wanted.length > 0) listener.message(message, wanted);
      },
    });
    const forget = (route: DrySubscription): void => {
      routes.delete(route.id);
      router.delete(route.filter, route);
    };
    return {
      publish(message) {
        show(message, clientId);
        return new Promise((resolve) => setImmediate(() => resolve(echo(message))));
      },
      subscribe(id, subscription) {
        // Nothing is registered, so there is nothing to keep up.
        if (subscription.upkeep) return;
        const { filter, share } = subscription;
        const route = { id, filter, listener, liveOnly: share !== undefined };
        routes.set(id, route);
        router.add(filter, route);
        // A member of a group would take events away from the real ones.
        transport.subscribe(id, { ...subscription, share: undefined });
      },
      unsubscribe(id) {
        const route = routes.get(id);
        if (route === undefined) return;
        forget(route);
        transport.unsubscribe(id);
      },
      close() {
        routes.forEach(forget);
        return transport.close();
      },
    };
  };
}
