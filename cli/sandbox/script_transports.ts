/** The host's end of a script's transports. It bounds what the script can make the host hold. */

import { encodeText, sameBytes } from "../../src/qth/payload.ts";
import {
  type ConnectionOptions,
  type Connector,
  PublishError,
  type PublishFailure,
  type Transport,
} from "../../src/mqtt/transport.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import { checkClient } from "./clients.ts";
import {
  type ClientWill,
  type HostNotice,
  MAX_CLIENTS,
  type ScriptRequest,
  type TopicGrants,
} from "./protocol.ts";

/** The most that a script's unsent messages and subscriptions may weigh. */
const MAX_HELD_BYTES = 256 * 1024 * 1024;
/** Roughly what the host spends on a message or a subscription, beyond its bytes. */
export const OVERHEAD = 256;
const MAX_SUBSCRIPTIONS = 100_000;

type Of<Kind> = Extract<ScriptRequest, [Kind, ...unknown[]]>;

/** Publishes under one ticket that the transport has yet to settle. */
interface UnsentPublishes {
  readonly ticket: number;
  readonly outcome: Promise<void>;
  count: number;
  bytes: number;
}

interface OpenTransport {
  readonly clientId: string;
  readonly will: ClientWill;
  readonly transport: Transport;
  /** The weight of each subscription. */
  readonly subscriptions: Map<number, number>;
  /** While offline: each topic's unsent retained message, which the next replaces. */
  readonly replaceable: Map<string, UnsentPublishes>;
  lastId: number;
  online: boolean;
  /** Whether the topic of its will says that it is there. */
  isAnnounced: boolean;
  closing?: Promise<void>;
}

/** One script's transports, by the number that it gave each. A method throws if the script asks for what it may not have. */
export class ScriptTransports {
  readonly #links = new Map<number, OpenTransport>();
  #heldBytes = 0;
  #subscriptions = 0;
  #isCounting = false;
  #abandoned = 0;

  constructor(
    private readonly connect: Connector,
    private readonly grants: TopicGrants,
    private readonly idSeed: number,
    private readonly tell: (notice: HostNotice) => void,
  ) {}

  /** How many messages were given up at a close, since {@linkcode countAbandoned} was called. */
  get abandoned(): number {
    return this.#abandoned;
  }

  /** Until it is told to stop, a script that closes a client can act on what was not sent itself. */
  countAbandoned(): void {
    this.#isCounting = true;
  }

  open(number: number, clientId: string, wishes: ConnectionOptions, will: ClientWill = {}): void {
    const { tell } = this;
    const options = checkClient(clientId, wishes, this.idSeed, this.grants);
    if (this.#links.size >= MAX_CLIENTS) {
      throw new RangeError(`A script may have at most ${MAX_CLIENTS} clients open at once.`);
    }
    const isTaken = [...this.#links.values()].some((link) => link.clientId === clientId);
    if (isTaken || this.#links.has(number)) {
      throw new Error(`The client ${quote(clientId)} is open already.`);
    }
    const linkChanged = (online: boolean, address?: string): void => {
      link.online = online;
      link.replaceable.clear();
      tell(online ? ["connected", number, address] : ["disconnected", number]);
    };
    const transport = this.connect({ clientId, ...will, options }, {
      connected: (address) => linkChanged(true, address),
      disconnected: () => linkChanged(false),
      message: ({ topic, payload, retain }, ids) =>
        tell(["message", number, topic, payload, retain, ids]),
      synced: (ids) => tell(["synced", number, ids]),
      refused: (id, reason) => tell(["refused", number, id, reason]),
      incomplete: (id, shortfall) => tell(["incomplete", number, id, shortfall]),
      dropped: (text) => tell(["dropped", number, text]),
    });
    const link: OpenTransport = {
      clientId,
      will,
      transport,
      subscriptions: new Map(),
      replaceable: new Map(),
      lastId: -1,
      online: false,
      isAnnounced: false,
    };
    this.#links.set(number, link);
  }

  publish(request: Of<"publish">): void {
    const [, number, ticket, topic, payload, retain, qos, expireAfter, urgent] = request;
    const link = this.#links.get(number);
    const refuse = (failure: PublishFailure, reason: string): void =>
      this.tell([
        "unsent",
        ticket,
        1,
        failure,
        `Nothing was published to ${quote(topic)}: ${reason}.`,
      ]);
    if (link === undefined || link.closing) return refuse("closed", "the client is closed");
    const bytes = topic.length + payload.length;
    if (this.#heldBytes + bytes > MAX_HELD_BYTES) {
      return refuse("overflow", "the script's unsent messages are over the limit of 256 MiB");
    }
    if (retain && topic === link.will.willTopic) {
      link.isAnnounced = !sameBytes(payload, encodeText(link.will.willPayload ?? ""));
    }
    const outcome = link.transport.publish({ topic, payload, retain, qos, expireAfter, urgent });

    const isReplaceable = retain && !link.online;
    const replaced = isReplaceable ? link.replaceable.get(topic) : undefined;
    let unsent: UnsentPublishes = { ticket, outcome, count: 0, bytes: 0 };
    if (replaced?.outcome === outcome) {
      this.#heldBytes -= replaced.bytes;
      replaced.bytes = 0;
      if (replaced.ticket === ticket) unsent = replaced;
    }
    this.#heldBytes += unsent.bytes = bytes;
    if (isReplaceable) link.replaceable.set(topic, unsent);
    if (++unsent.count === 1) this.#follow(link, topic, unsent);
  }

  subscribe([, number, id, subscription]: Of<"subscribe">): void {
    const link = this.#links.get(number);
    if (link === undefined || link.closing) return;
    if (id <= link.lastId) throw new RangeError(`The subscription id ${id} is not new.`);
    link.lastId = id;
    const bytes = OVERHEAD + subscription.filter.length + (subscription.share?.length ?? 0);
    if (this.#subscriptions >= MAX_SUBSCRIPTIONS || this.#heldBytes + bytes > MAX_HELD_BYTES) {
      const text = `Cannot subscribe to ${quote(subscription.filter)}: the script is at its ` +
        "limit of 100,000 subscriptions or 256 MiB.";
      return this.tell(["refused", number, id, text]);
    }
    link.subscriptions.set(id, bytes);
    this.#subscriptions++;
    this.#heldBytes += bytes;
    link.transport.subscribe(id, subscription);
  }

  unsubscribe(number: number, id: number): void {
    const link = this.#links.get(number);
    if (link && !link.closing && this.#forget(link, id)) link.transport.unsubscribe(id);
  }

  /** Flushes and disconnects a link, and publishes its will if the script has not said as much. */
  close(number: number): Promise<void> {
    const link = this.#links.get(number);
    if (link === undefined) return Promise.resolve();
    if (link.closing) return link.closing;
    for (const id of link.subscriptions.keys()) this.#forget(link, id);
    const { willTopic: topic, willPayload = "", qos = 2 } = link.will;
    if (topic !== undefined && link.isAnnounced) {
      // If this cannot be sent the link is down, and the will says the same.
      link.transport.publish({ topic, payload: encodeText(willPayload), retain: true, qos }).catch(
        () => {},
      );
    }
    return link.closing = link.transport.close().then(() => {
      this.#links.delete(number);
      this.tell(["closed", number]);
    });
  }

  async closeAll(): Promise<void> {
    await Promise.all([...this.#links.keys()].map((number) => this.close(number)));
  }

  #follow(link: OpenTransport, topic: string, unsent: UnsentPublishes): void {
    const over = (notice: HostNotice): void => {
      this.#heldBytes -= OVERHEAD + unsent.bytes;
      if (link.replaceable.get(topic) === unsent) link.replaceable.delete(topic);
      this.tell(notice);
    };
    this.#heldBytes += OVERHEAD;
    unsent.outcome.then(() => over(["sent", unsent.ticket, unsent.count]), (thrown) => {
      const failure = thrown instanceof PublishError ? thrown.failure : "refused";
      // The will stands in for a client's own farewell.
      const isLost = failure === "closed" && topic !== link.will.willTopic;
      if (isLost && this.#isCounting) this.#abandoned++;
      over(["unsent", unsent.ticket, unsent.count, failure, messageOf(thrown)]);
    });
  }

  #forget(link: OpenTransport, id: number): boolean {
    const bytes = link.subscriptions.get(id);
    if (bytes === undefined) return false;
    this.#heldBytes -= bytes;
    this.#subscriptions--;
    return link.subscriptions.delete(id);
  }
}
