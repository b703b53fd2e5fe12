/** Enforces a script's topic grants, as a layer over the transport seam. */

import { withoutSuffix } from "../../src/mqtt/client_id.ts";
import { parseJson } from "../../src/qth/payload.ts";
import { isUnregisterAction } from "../../src/qth/ownership.ts";
import {
  formatRegistration,
  type ParsedEntry,
  parseRegistration,
  type TopicEntry,
} from "../../src/qth/registration.ts";
import { hasWildcard } from "../../src/mqtt/topics.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import {
  type Connector,
  type Incoming,
  type Outgoing,
  PublishError,
  type Session,
} from "../../src/mqtt/transport.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import type { TopicGrants } from "./protocol.ts";
import { flagFor, mayPublish, maySubscribe, refusal } from "./topic_grants.ts";

const MAX_REGISTRATION_BYTES = 4 * 1024 * 1024;

/** Whether any registrar may write to the topic when its client leaves. Python's deletes events too. */
function hasAction({ action, json }: ParsedEntry): boolean {
  return action !== undefined || (parseJson(json) as TopicEntry).delete_on_unregister === true;
}

/** The broker publishes a will in the script's name, so it must be one that the script may publish. */
function withGrantedWill(session: Session, grants: TopicGrants): Session {
  const { willTopic, willPayload, clientId } = session;
  const isGranted = willTopic === undefined ||
    (willTopic.startsWith(CLIENTS_PREFIX)
      ? willTopic === CLIENTS_PREFIX + clientId && willPayload === undefined
      : mayPublish(grants, willTopic));
  return isGranted ? session : { ...session, willTopic: undefined, willPayload: undefined };
}

function refuse(text: string): Promise<never> {
  return Promise.reject(new PublishError("refused", text));
}

/** Wraps a connector so that it refuses what the grants do not cover. It trusts the client's id. */
export function guard(connect: Connector, grants: TopicGrants): Connector {
  return (session, listener) => {
    const ownTopic = CLIENTS_PREFIX + session.clientId;
    /** Upkeep subscriptions outside the grants, which are shown only what upkeep needs. */
    const upkeepOnly = new Set<number>();
    let registered = new Map<string, ParsedEntry>();

    /** Its own registration, a namesake's departure, or the registrar acting on one of its entries. */
    function concernsUpkeep({ topic, payload, retain }: Incoming): boolean {
      if (topic === ownTopic) return true;
      // A retained value is never shown, or a script could guess at it entry by entry.
      if (retain) return false;
      if (withoutSuffix(topic) === withoutSuffix(ownTopic)) return payload.length === 0;
      const entry = registered.get(topic);
      return entry !== undefined && isUnregisterAction(entry, payload);
    }

    const transport = connect(withGrantedWill(session, grants), {
      ...listener,
      // Given an address, a client warns if it sees no registrar, and this one may not be shown any.
      connected: (address) =>
        listener.connected(maySubscribe(grants, `${CLIENTS_PREFIX}+`) ? address : undefined),
      message(message, ids) {
        const hidden = ids.some((id) => upkeepOnly.has(id)) && !concernsUpkeep(message);
        const shown = hidden ? ids.filter((id) => !upkeepOnly.has(id)) : ids;
        if (shown.length > 0) listener.message(message, shown);
      },
    });

    /** Publishes a registration without the entries that are refused, and rejects if there are any. */
    function register(message: Outgoing): Promise<void> {
      const refused: string[] = [];
      let registration;
      try {
        if (message.payload.length > MAX_REGISTRATION_BYTES) {
          throw new RangeError("it is over the limit of 4 MiB");
        }
        registration = parseRegistration(message.payload, (topic, problem) => {
          if (mayPublish(grants, topic)) throw problem;
          refused.push(topic);
        });
      } catch (thrown) {
        const reason = messageOf(thrown).replace(/\.$/, "");
        return refuse(`The registration at ${quote(message.topic)} was refused: ${reason}.`);
      }
      const { topics } = registration;
      for (const [topic, entry] of topics) {
        if (mayPublish(grants, topic)) continue;
        if (hasAction(entry) || !maySubscribe(grants, topic)) refused.push(topic);
      }
      for (const topic of refused) topics.delete(topic);
      if (message.topic === ownTopic) registered = topics;
      const sent = transport.publish({ ...message, payload: formatRegistration(registration) });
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
          upkeepOnly.add(id);
          return transport.subscribe(id, { filter, qos, upkeep });
        }
        queueMicrotask(() => listener.refused(id, refusal("subscribe", filter)));
      },
      unsubscribe(id) {
        upkeepOnly.delete(id);
        transport.unsubscribe(id);
      },
      close: () => transport.close(),
    };
  };
}
