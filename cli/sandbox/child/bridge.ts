/** The transport seam inside the sandbox: every call becomes a request to the host. */

import {
  type Connector,
  PublishError,
  type TransportListener,
} from "../../../src/mqtt/transport.ts";
import type { HostNotice } from "../protocol.ts";
import type { ScriptChannel } from "./script_channel.ts";

/** One or more publishes that share a promise. */
interface PublishTicket {
  readonly number: number;
  readonly outcome: PromiseWithResolvers<void>;
  unacknowledged: number;
}

interface BridgedClient {
  readonly listener: TransportListener;
  /** The subscriptions that have not been ended. The host learns of an ending a little later. */
  readonly ids: Set<number>;
  /** While offline: the ticket of each retained topic, so that a long outage piles nothing up. */
  offline: Map<string, PublishTicket> | undefined;
  closed?(): void;
}

export interface Bridge {
  readonly connect: Connector;
  /** Acts on a notice, if it is about a link. */
  hear(notice: HostNotice): void;
}

export function openBridge(channel: ScriptChannel): Bridge {
  const links = new Map<number, BridgedClient>();
  const tickets = new Map<number, PublishTicket>();
  let lastLink = 0;
  let lastTicket = 0;

  function newTicket(): PublishTicket {
    const ticket = {
      number: ++lastTicket,
      outcome: Promise.withResolvers<void>(),
      unacknowledged: 0,
    };
    tickets.set(ticket.number, ticket);
    return ticket;
  }

  const connect: Connector = ({ clientId, options, willTopic, willPayload, qos }, listener) => {
    const number = ++lastLink;
    channel.ask(["open", number, clientId, options, { willTopic, willPayload, qos }]);
    const link: BridgedClient = { listener, ids: new Set(), offline: new Map() };
    links.set(number, link);
    const release = channel.hold();
    return {
      publish({ topic, payload, retain, qos, expireAfter, urgent = false }) {
        const earlier = retain ? link.offline?.get(topic) : undefined;
        const ticket = earlier?.unacknowledged ? earlier : newTicket();
        if (retain) link.offline?.set(topic, ticket);
        ticket.unacknowledged++;
        channel.send([
          "publish",
          number,
          ticket.number,
          topic,
          payload,
          retain,
          qos,
          expireAfter,
          urgent,
        ]);
        return ticket.outcome.promise;
      },
      subscribe(id, subscription) {
        link.ids.add(id);
        channel.send(["subscribe", number, id, subscription]);
      },
      unsubscribe(id) {
        if (link.ids.delete(id)) channel.send(["unsubscribe", number, id]);
      },
      async close() {
        channel.send(["close", number]);
        await new Promise<void>((resolve) => link.closed = resolve);
        links.delete(number);
        release();
      },
    };
  };

  function hear(notice: HostNotice): void {
    if (notice[0] === "sent" || notice[0] === "unsent") {
      const ticket = tickets.get(notice[1])!;
      ticket.unacknowledged -= notice[2];
      // The outcome is that of the last message, which has replaced the others.
      if (ticket.unacknowledged > 0) return;
      tickets.delete(ticket.number);
      if (notice[0] === "sent") return ticket.outcome.resolve();
      return ticket.outcome.reject(new PublishError(notice[3], notice[4]));
    }
    const link = links.get(notice[1] as number);
    if (link === undefined) return;
    const { listener, ids } = link;
    switch (notice[0]) {
      case "message": {
        const [, , topic, payload, retain] = notice;
        const live = notice[5].filter((id) => ids.has(id));
        if (live.length > 0) listener.message({ topic, payload, retain }, live);
        return;
      }
      case "synced":
        return listener.synced(notice[2].filter((id) => ids.has(id)));
      case "refused":
        if (ids.has(notice[2])) listener.refused(notice[2], notice[3]);
        return;
      case "incomplete":
        if (ids.has(notice[2])) listener.incomplete?.(notice[2], notice[3]);
        return;
      case "dropped":
        return listener.dropped?.(notice[2]);
      case "connected":
        link.offline = undefined;
        return listener.connected(notice[2]);
      case "disconnected":
        link.offline ??= new Map();
        return listener.disconnected();
      case "closed":
        return link.closed?.();
    }
  }

  return { connect, hear };
}
