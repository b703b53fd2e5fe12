/** What a script may decide about its own clients. */

import { suffixOf } from "../../src/mqtt/client_id.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import type { ConnectionOptions } from "../../src/mqtt/transport.ts";
import { quote } from "../../src/value/printable.ts";
import { MAX_CLIENTS, type TopicGrants } from "./protocol.ts";
import { flagFor, mayPublish } from "./topic_grants.ts";

const TUNING = ["keepalive", "willDelay", "sessionExpiry", "queueLimit", "qos"];

function isIssued(clientId: string, idSeed: number): boolean {
  const suffix = suffixOf(clientId);
  return suffix !== undefined && (parseInt(suffix, 16) - idSeed) >>> 0 <= MAX_CLIENTS;
}

/** Throws unless the script may open a client with this id and these options. Returns the options. */
export function checkClient(
  clientId: string,
  wishes: ConnectionOptions,
  idSeed: number,
  grants: TopicGrants,
): ConnectionOptions {
  const topic = CLIENTS_PREFIX + clientId;
  if (!isIssued(clientId, idSeed) && !mayPublish(grants, topic)) {
    throw new Error(
      `The fixed client id ${quote(clientId)} could be another client's, so it needs ` +
        `${flagFor("publish", topic)}.`,
    );
  }
  const given = Object.entries(wishes).filter(([, setting]) => setting !== undefined);
  for (const [name, setting] of given) {
    if (!TUNING.includes(name)) {
      const flag = name === "password"
        ? "password-file"
        : name.slice(0, 20).replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
      throw new Error(
        `A sandboxed script cannot choose its connection: remove the Client's option ` +
          `${quote(name)}, and give --${flag} to qth-yarp run.`,
      );
    }
    if (typeof setting !== "number" && (typeof setting !== "string" || setting.length > 100)) {
      throw new TypeError(`The option ${name} cannot be ${quote(setting)}.`);
    }
  }
  return Object.fromEntries(given);
}
