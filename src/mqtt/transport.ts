/**
 * The transport seam: everything a Client needs from a broker. Whatever crosses it is plain data, so
 * that it can also cross a Worker's boundary. The Client knows Qth; a transport knows delivery.
 */

import type { Duration } from "../time/duration.ts";
import { Fault } from "../value/fault.ts";

/** MQTT's quality of service: at most once, at least once, exactly once. */
export type QoS = 0 | 1 | 2;

/** Where and how to connect. What is left out comes from the `QTH_*` environment variables. */
export interface ConnectionOptions {
  /** The broker's host. Default: `QTH_HOST`, or `localhost`. */
  host?: string;
  /** The broker's port. Default: `QTH_PORT`, or 1883. */
  port?: number;
  /** An `mqtt`, `mqtts`, `ws` or `wss` URL, in place of host and port. Default: `QTH_URL`. */
  url?: string;
  /** Default: `QTH_USERNAME`. */
  username?: string;
  /** Default: `QTH_PASSWORD`. */
  password?: string;
  /** A PEM file of the authorities to trust for TLS. Default: `QTH_CA_FILE`. */
  caFile?: string;
  /** A PEM file of this client's certificate. Default: `QTH_CERT_FILE`. */
  certFile?: string;
  /** A PEM file of that certificate's key. Default: `QTH_KEY_FILE`. */
  keyFile?: string;
  /** The MQTT keepalive. Default: 10 seconds. */
  keepalive?: Duration;
  /** How long a link may be down before the client counts as gone. Default: 3 seconds. */
  willDelay?: Duration;
  /** How long the broker keeps messages for a client whose link is down. Default: 10 seconds. */
  sessionExpiry?: Duration;
  /** The most events to hold while offline; past it the oldest are dropped. Default: 100,000. */
  queueLimit?: number;
  /** The quality of service wherever no other is asked for. Default: `QTH_QOS`, or 2. */
  qos?: QoS;
}

/** Who is connecting. */
export interface Session {
  readonly clientId: string;
  /** The will is a retained message on this topic. */
  readonly willTopic?: string;
  /** The text of the will. Default: none, which deletes what the topic retains. */
  readonly willPayload?: string;
  /** The client's own QoS, which the will and the transport's own messages do not exceed. */
  readonly qos?: QoS;
  readonly options: ConnectionOptions;
  /** Publish nothing at all, not even to find the end of the retained messages. For dry runs. */
  readonly silent?: boolean;
}

/** A message to publish. */
export interface Outgoing {
  readonly topic: string;
  readonly payload: Uint8Array;
  /** While offline, a retained message replaces an unsent one on its topic; others queue in order. */
  readonly retain: boolean;
  readonly qos: QoS;
  /** Drop it if it has not been sent within this many milliseconds. */
  readonly expireAfter?: number;
  /** It puts back what was lost, and may overtake the queue. Nothing for its topic is waiting there. */
  readonly urgent?: boolean;
}

/** A message that arrived. */
export interface Incoming {
  readonly topic: string;
  readonly payload: Uint8Array;
  /** True for a retained message replayed because of a subscription, false for a live one. */
  readonly retain: boolean;
}

/** What to subscribe to. Any number of subscriptions may have the same or overlapping filters. */
export interface Subscription {
  readonly filter: string;
  readonly qos: QoS;
  /** The group of a shared subscription, which gets no retained messages. */
  readonly share?: string;
  /**
   * The Client is only guarding its registration and the properties it owns, and no script sees
   * these messages. It has no need of its own messages back, and copes with a refusal or with being
   * shown only some messages.
   */
  readonly upkeep?: boolean;
  /** Keep `retain` as the publisher set it on live messages too, where the protocol can. */
  readonly retainAsPublished?: boolean;
}

/** Why a subscription that is live has not had all its retained messages. */
export interface Shortfall {
  /** The broker dropped some of them, or replays none to a filter with a wildcard. */
  readonly kind: "truncated" | "unreplayed";
  /** A whole sentence, with the filter and the remedy. */
  readonly reason: string;
}

/** What a transport tells its Client. It never calls these from inside one of its own methods. */
export interface TransportListener {
  /**
   * The link is up. Every subscription is about to be made again, with replay and `synced`.
   * `address` is the broker's, and is left out for a simulated one.
   */
  connected(address?: string): void;
  /** The link is down, and the transport is trying to bring it back. */
  disconnected(): void;
  /**
   * A message for these subscriptions. Each gets a live message once. A replay asked for by one
   * subscription may reach others that match it too.
   */
  message(message: Incoming, ids: readonly number[]): void;
  /** These subscriptions have had all their retained messages, since being made or a reconnect. */
  synced(ids: readonly number[]): void;
  /** The subscription was refused, in place of `synced`. `reason` is a whole sentence. */
  refused(id: number, reason: string): void;
  /**
   * In place of `synced`: the subscription is live, but a topic that it has not been shown may
   * exist all the same. A listener without this method is told `refused`.
   */
  incomplete?(id: number, shortfall: Shortfall): void;
  /**
   * The broker has dropped messages that were meant for this client. `text` is a whole sentence.
   * For a listener without this method, the transport reports the fault itself.
   */
  dropped?(text: string): void;
}

/** One client's connection. It connects when made, and reconnects until closed. */
export interface Transport {
  /**
   * Publishes in the order of the calls, and after the subscriptions asked for before it. Resolves
   * when the broker has the message, or one that replaced it. Rejects with a
   * {@linkcode PublishError}, which it is the caller's job to report.
   */
  publish(message: Outgoing): Promise<void>;
  /** Subscribes, and has the retained messages replayed. The caller picks an `id` not used before. */
  subscribe(id: number, subscription: Subscription): void;
  /** Ends a subscription. The listener hears no more of this `id`. */
  unsubscribe(id: number): void;
  /**
   * Sends what is queued and disconnects without the will. Gives up after a few seconds without
   * progress, rejecting what is left. Never rejects itself.
   */
  close(): Promise<void>;
}

/** Opens a transport. Throws at once on bad options. */
export type Connector = (session: Session, listener: TransportListener) => Transport;

/** Why a message was not published. */
export type PublishFailure = "refused" | "overflow" | "expired" | "closed" | "lost";

/** A message was not published. The text is a whole sentence that names the topic. */
export class PublishError extends Fault {
  override name = "PublishError";
  constructor(readonly failure: PublishFailure, message: string) {
    super(`publish-${failure}`, message);
  }
}
