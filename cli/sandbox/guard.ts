/** Enforces a script's topic grants, as a layer over the transport seam. */

import { withoutSuffix } from "../../src/qth/client_id.ts";
import { isUnregisterAction } from "../../src/qth/ownership.ts";
import type { TopicEntry } from "../../src/qth/registration.ts";
import { hasWildcard } from "../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import {
  type Connector,
  type Incoming,
  type Outgoing,
  PublishError,
} from "../../src/mqtt/transport.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import type { TopicGrants } from "./protocol.ts";
import { hasAction, readRegistration, writeRegistration } from "./registrations.ts";
import { flagFor, mayPublish, maySubscribe, refusal } from "./topic_grants.ts";

function refuse(text: string): Promise<never> {
  return Promise.reject(new PublishError("refused", text));
}

/** Wraps a connector so that it refuses what the grants do not cover. It trusts the client's id. */
export function guard(connect: Connector, grants: TopicGrants): Connector {
  return (session, listener) => {
    const ownTopic = CLIENTS_PREFIX + session.clientId;
    /** Upkeep subscriptions outside the grants, which are shown only what upkeep needs. */
    const blinkered = new Set<number>();
    let registered = new Map<string, TopicEntry>();

    /** Its own registration, a namesake's departure, or the registrar acting on one of its entries. */
    function concernsUpkeep({ topic, payload, retain }: Incoming): boolean {
      if (topic === ownTopic) return true;
      // A retained value is never shown, or a script could guess at it entry by entry.
      if (retain) return false;
      if (withoutSuffix(topic) === withoutSuffix(ownTopic)) return payload.length === 0;
      const entry = registered.get(topic);
      return entry !== undefined && isUnregisterAction(entry, payload);
    }

    const transport = connect(session, {
      ...listener,
      message(message, ids) {
        const hidden = ids.some((id) => blinkered.has(id)) && !concernsUpkeep(message);
        const shown = hidden ? ids.filter((id) => !blinkered.has(id)) : ids;
        if (shown.length > 0) listener.message(message, shown);
      },
    });

    /** Publishes a registration without the entries that are refused, and rejects if there are any. */
    function register(message: Outgoing): Promise<void> {
      let registration;
      try {
        registration = readRegistration(message.payload);
      } catch (thrown) {
        const reason = messageOf(thrown).replace(/\.$/, "");
        return refuse(`The registration at ${quote(message.topic)} was refused: ${reason}.`);
      }
      const { topics } = registration;
      const refused = [...topics].filter(([topic, entry]) =>
        !mayPublish(grants, topic) && (hasAction(entry) || !maySubscribe(grants, topic))
      ).map(([topic]) => topic);
      for (const topic of refused) topics.delete(topic);
      if (message.topic === ownTopic) registered = topics;
      const sent = transport.publish({ ...message, payload: writeRegistration(registration) });
      if (refused.length === 0) return sent;
      const flag = flagFor("publish", refused[0]);
      const others = refused.length > 1 ? `, and ${refused.length - 1} more were left out too` : "";
      return sent.then(() => refuse(`Registering ${quote(refused[0])} needs ${flag}${others}.`));
    }

    return {
      publish(message) {
        const { topic, payload } = message;
        if (topic !== ownTopic && !mayPublish(grants, topic)) {
          return refuse(refusal("publish", topic));
        }
        const isChecked = grants.publish ? topic.startsWith(CLIENTS_PREFIX) : topic === ownTopic;
        return isChecked && payload.length > 0 ? register(message) : transport.publish(message);
      },
      subscribe(id, subscription) {
        const { filter, qos, upkeep } = subscription;
        if (maySubscribe(grants, filter)) return transport.subscribe(id, subscription);
        const isKeptUp = filter === `${CLIENTS_PREFIX}+` ||
          (!hasWildcard(filter) && mayPublish(grants, filter));
        if (upkeep && isKeptUp) {
          blinkered.add(id);
          return transport.subscribe(id, { filter, qos, upkeep });
        }
        queueMicrotask(() => listener.refused(id, refusal("subscribe", filter)));
      },
      unsubscribe(id) {
        blinkered.delete(id);
        transport.unsubscribe(id);
      },
      close: () => transport.close(),
    };
  };
}
