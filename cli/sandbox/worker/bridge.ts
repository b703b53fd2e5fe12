/** The transport seam inside the sandbox: every call becomes a request to the host. */

import {
  type Connector,
  PublishError,
  type TransportListener,
} from "../../../src/qth/transport.ts";
import { detached, type Notice } from "../protocol.ts";
import type { Channel } from "./channel.ts";

interface Link {
  readonly listener: TransportListener;
  /** The subscriptions that have not been ended. The host learns of an ending a little later. */
  readonly ids: Set<number>;
  closed?(): void;
}

export interface Bridge {
  readonly connect: Connector;
  /** Acts on a notice, if it is about a link. */
  hear(notice: Notice): void;
}

export function openBridge(channel: Channel): Bridge {
  const links = new Map<number, Link>();
  const unacknowledged = new Map<number, PromiseWithResolvers<void>>();
  let lastLink = 0;
  let lastTicket = 0;

  const connect: Connector = ({ clientId, options }, listener) => {
    const number = ++lastLink;
    channel.ask(["open", number, clientId, options]);
    const link: Link = { listener, ids: new Set() };
    links.set(number, link);
    const release = channel.hold();
    return {
      publish({ topic, payload, retain, qos, expireAfter }) {
        const outcome = Promise.withResolvers<void>();
        const ticket = ++lastTicket;
        unacknowledged.set(ticket, outcome);
        channel.send([
          "publish",
          number,
          ticket,
          topic,
          detached(payload),
          retain,
          qos,
          expireAfter,
        ]);
        return outcome.promise;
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

  function hear(notice: Notice): void {
    if (notice[0] === "sent" || notice[0] === "unsent") {
      const outcome = unacknowledged.get(notice[1])!;
      unacknowledged.delete(notice[1]);
      if (notice[0] === "sent") return outcome.resolve();
      return outcome.reject(new PublishError(notice[2], notice[3]));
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
      case "connected":
        return listener.connected();
      case "disconnected":
        return listener.disconnected();
      case "closed":
        return link.closed?.();
    }
  }

  return { connect, hear };
}
