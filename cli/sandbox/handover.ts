/**
 * Passes a script's connections from one version to the next, so that the broker sees no departure.
 * While the new version loads, its writes are held back. A message that it subscribes to goes to it
 * alone, and is kept for the old version in case the load fails. So one of the two acts on each.
 */

import { encodeText, sameBytes } from "../../src/qth/payload.ts";
import {
  formatRegistration,
  type ParsedEntry,
  parseRegistration,
} from "../../src/qth/registration.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import {
  type Connector,
  type Outgoing,
  PublishError,
  type Session,
} from "../../src/mqtt/transport.ts";
import { quote } from "../../src/value/printable.ts";
import { SharedConnection, type VersionClient, type VersionStatus } from "./shared_connection.ts";
import { OVERHEAD } from "./script_transports.ts";

const MAX_HELD_BYTES = 64 * 1024 * 1024;

interface CandidateWrite {
  readonly side: VersionClient;
  message: Outgoing;
}

/** One version's view of the broker. */
export interface ScriptVersion extends VersionStatus {
  readonly connect: Connector;
  readonly sides: Set<VersionClient>;
  readonly held: CandidateWrite[];
}

function registers({ side, message }: CandidateWrite): boolean {
  return message.topic === CLIENTS_PREFIX + side.link.clientId && message.payload.length > 0;
}

/**
 * Two versions share a connection only if they ask for the same will, since that is fixed when it is
 * made. A registered client's will has its id in it. Any other client's id means nothing to anyone.
 */
function keyOf({ clientId, willTopic, willPayload }: Session): string {
  return JSON.stringify(willTopic === undefined ? clientId : [willTopic, willPayload]);
}

export class Handover {
  readonly #links = new Map<string, SharedConnection>();
  readonly #closing = new Set<Promise<void>>();

  constructor(private readonly connect: Connector) {}

  /** The topics that are registered now. */
  get registered(): string[] {
    return [...this.#links.values()].flatMap((link) => [...link.registration.topics.keys()]);
  }

  /** A version that is live at once, or else loads beside the live one. */
  begin(state: "live" | "loading"): ScriptVersion {
    let heldBytes = 0;
    const hold = (side: VersionClient, message: Outgoing): Promise<void> => {
      heldBytes += OVERHEAD + message.topic.length + message.payload.length;
      if (heldBytes > MAX_HELD_BYTES) {
        const text = `Nothing was published to ${quote(message.topic)}: a version that is ` +
          "loading may write at most 64 MiB.";
        return Promise.reject(new PublishError("overflow", text));
      }
      // Only the last registration goes out, or topics would drop out of the listings and return.
      const held = { side, message: { ...message, urgent: false } };
      const earlier = registers(held) && version.held.find((o) => o.side === side && registers(o));
      if (earlier) earlier.message = held.message;
      else version.held.push(held);
      return Promise.resolve();
    };
    const connect: Connector = (session, listener) => {
      const link = this.#connectionFor(session);
      const side = link.join(version, listener);
      version.sides.add(side);
      return {
        publish(message) {
          if (version.state === "loading") return hold(side, message);
          return version.state === "gone" ? Promise.resolve() : link.publish(message);
        },
        subscribe: (id, subscription) => link.subscribe(side, id, subscription),
        unsubscribe: (id) => link.unsubscribe(side, id),
        close: async () => {
          side.isClosed = true;
          if (version.state !== "loading") await this.#leave(version, side);
        },
      };
    };
    const version: ScriptVersion = { state, missed: [], connect, sides: new Set(), held: [] };
    return version;
  }

  /** Ends `old` without a trace on the broker, and sends what `next` has written. */
  commit(old: ScriptVersion, next: ScriptVersion, report: (thrown: unknown) => void): void {
    const entries = new Map<string, ParsedEntry>(
      next.held.filter(registers).flatMap((held) => [
        ...parseRegistration(held.message.payload).topics,
      ]),
    );
    const unchanged = new Map([...old.sides].flatMap(({ link }) => [...link.written]));
    old.state = "gone";
    next.state = "live";
    for (const side of old.sides) {
      const isKept = [...next.sides].some(({ link }) => link === side.link);
      if (!isKept) this.#unregister(side.link, entries);
      this.#leave(old, side);
    }
    for (const { side, message } of next.held.splice(0)) {
      // To those who watch a property, its own value over again would be a change.
      const isSame = message.retain && sameBytes(message.payload, unchanged.get(message.topic));
      unchanged.delete(message.topic);
      if (isSame) side.link.written.set(message.topic, message.payload);
      else side.link.publish(message).catch(report);
    }
    for (const side of next.sides) if (side.isClosed) this.#leave(next, side);
  }

  /** Forgets `next` and all it wrote, and gives `old` what it missed. */
  abandon(old: ScriptVersion, next: ScriptVersion): void {
    next.state = "gone";
    for (const side of next.sides) this.#leave(next, side);
    old.state = "live";
    for (const { unclaimed } of old.sides) unclaimed.length = 0;
    for (const deliver of old.missed.splice(0)) deliver();
  }

  /** Resolves when the links that are closing have closed. */
  async flushed(): Promise<void> {
    await Promise.all(this.#closing);
  }

  #connectionFor(session: Session): SharedConnection {
    const shared = this.#links.get(keyOf(session));
    if (shared) return shared;
    // A second connection with the same id would throw the first one off.
    const isTaken = [...this.#links.values()].some((link) => link.clientId === session.clientId);
    const clientId = session.clientId + (isTaken ? `-${crypto.randomUUID().slice(0, 8)}` : "");
    const link = new SharedConnection(this.connect, { ...session, clientId });
    this.#links.set(keyOf(link.session), link);
    return link;
  }

  /** The new version has no such client. The registrar must spare the topics that it took over. */
  #unregister(link: SharedConnection, takenOver: Map<string, ParsedEntry>): void {
    const { willTopic: topic, willPayload, qos = 2 } = link.session;
    if (topic === undefined) return;
    const { description, topics } = link.registration;
    const left = new Map([...topics].filter(([topic]) => !takenOver.has(topic)));
    const payloads = willPayload === undefined
      ? [formatRegistration({ description, topics: left })]
      : [];
    for (const payload of [...payloads, encodeText(willPayload ?? "")]) {
      link.publish({ topic, payload, retain: true, qos }).catch(() => {}); // The will follows.
    }
  }

  async #leave(version: ScriptVersion, side: VersionClient): Promise<void> {
    if (!version.sides.delete(side) || side.link.leave(side) > 0) return;
    this.#links.delete(keyOf(side.link.session));
    const closing = side.link.close();
    this.#closing.add(closing);
    await closing;
    this.#closing.delete(closing);
  }
}
