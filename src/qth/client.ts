import { type Duration, milliseconds } from "../time/duration.ts";
import { listen } from "../value/engine.ts";
import { NoValue } from "../value/no_value.ts";
import { tracing } from "../value/observer.ts";
import { quote } from "../value/printable.ts";
import { nodeOf, type Value } from "../value/value.ts";
import { type Callback, Callbacks } from "./callbacks.ts";
import { randomSuffix } from "../mqtt/client_id.ts";
import { checkOptions } from "./options.ts";
import { Empty, encodeJson, unwritable } from "./payload.ts";
import { ClientCore } from "./client_core.ts";
import { type Behaviour, topicEntry, type UnregisterOptions } from "./registration.ts";
import type { Availability } from "./presence.ts";
import { getRunner } from "./runner.ts";
import { checkTopic } from "../mqtt/topics.ts";
import type { ConnectionOptions, Connector, QoS } from "../mqtt/transport.ts";

/** The options of a {@linkcode Client}. */
export interface ClientOptions extends ConnectionOptions {
  /** Add a random suffix to the id, so that two copies of a script can run. Default: true. */
  makeClientIdUnique?: boolean;
}

/** The options of {@linkcode Client.publish}. */
export interface PublishOptions {
  /** Have the broker keep the message. Default: false. */
  retain?: boolean;
  /** Default: the client's. */
  qos?: QoS;
  /** Drop the message if it cannot be sent within this time. Default: never. */
  expireAfter?: Duration;
}

/** A property followed by {@linkcode Client.getProperty}. */
export interface PropertyWatcher<T> {
  /** The latest value, or `Empty` once deleted. Setting it publishes. */
  value: T | Empty;
  /** Stops following the property. */
  close(): Promise<void>;
}

const CLIENT_OPTIONS: (keyof ClientOptions)[] = [
  "host",
  "port",
  "url",
  "username",
  "password",
  "caFile",
  "certFile",
  "keyFile",
  "keepalive",
  "willDelay",
  "sessionExpiry",
  "queueLimit",
  "makeClientIdUnique",
  "qos",
];

const connectors = new WeakMap<ClientOptions, Connector>();

/** Options that make a Client use `connect` in place of the runner's connector. */
export function via(connect: Connector, options: ClientOptions = {}): ClientOptions {
  const copy = { ...options };
  connectors.set(copy, connect);
  return copy;
}

const availabilities = new WeakMap<ClientOptions, Availability>();

/**
 * Opens a second connection to the broker of `client`, whose will is `availability.offline` and so
 * needs no registrar. It keeps `availability.online` retained in place of a registration, and can
 * register nothing. It closes with `client`, and leaves `offline` behind then too.
 */
export function openAvailabilityClient(client: Client, availability: Availability): Client {
  checkTopic(availability.topic);
  const core = coreOf(client);
  core.checkOpen();
  const options = via(core.connect, { ...core.options, qos: core.qos });
  availabilities.set(options, availability);
  const companion = new Client(`${core.name.slice(0, 900)}_availability`, null, options);
  core.companions.add(coreOf(companion));
  return companion;
}

/** The core behind a Client. */
export let coreOf: (client: Client) => ClientCore;

/**
 * A connection to a Qth network, and the low-level API on it. It mixes freely with the bindings.
 *
 * It connects when made and reconnects until closed. Calls made while offline take effect, in
 * order, once it is back. A method throws at once on a bad argument. If the broker refuses what it
 * asked for, that is reported to `onError` and its promise rejects; the promise need not be awaited.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Client, testHarness } from "qth-yarp";
 *
 * await using home = testHarness(); // Stands in for a broker.
 * const client = new Client("doorbell", "Rings the bell.");
 * await client.register("hall/bell", "EVENT-1:N", "The bell rang.");
 * await client.watchEvent("porch/button", () => client.sendEvent("hall/bell"));
 * await home.sendEvent("porch/button");
 * assert.deepEqual(home.published("hall/bell"), [null]);
 * ```
 */
export class Client {
  readonly #core: ClientCore;
  readonly #events: Callbacks;
  readonly #properties: Callbacks;
  readonly #subscriptions: Callbacks;

  static {
    coreOf = (client) => client.#core;
  }

  /**
   * Starts connecting.
   *
   * @param id The client's name.
   * @param description What it does, for people who browse the network.
   * @param options Where and how to connect.
   * @throws If the id is empty or has `/`, `+` or `#` in it, or an option is bad.
   */
  constructor(id: string, description: string | null = null, options: ClientOptions = {}) {
    if (typeof id !== "string" || !/^[^/+#\p{Cc}]{1,1000}$/u.test(id)) {
      throw new TypeError(`A client's id must be a name without /, + or #, but is ${quote(id)}.`);
    }
    if (typeof description !== "string" && description !== null) {
      throw new TypeError(`A client's description must be text, but is ${quote(description)}.`);
    }
    checkOptions(options, CLIENT_OPTIONS, "Client");
    const runner = getRunner();
    const { makeClientIdUnique = true, qos = runner.defaultQos?.() ?? 2, ...connection } = options;
    const suffix = makeClientIdUnique ? `-${runner.idSuffix?.(id) ?? randomSuffix()}` : "";
    const connect = connectors.get(options) ?? runner.connect;
    const availability = availabilities.get(options);
    this.#core = new ClientCore(
      id + suffix,
      id,
      description,
      qos,
      connection,
      connect,
      availability,
    );
    this.#events = new Callbacks(this.#core, "events");
    this.#properties = new Callbacks(this.#core, "properties");
    this.#subscriptions = new Callbacks(this.#core, "anything");
  }

  /** The id on the broker, with its random suffix. */
  get clientId(): string {
    return this.#core.clientId;
  }

  /** Whether the link to the broker is up. */
  get connected(): Value<boolean> {
    return this.#core.connected;
  }

  /** Resolves once the link is up, however long that takes. Rejects if the client closes first. */
  async ensureConnected(): Promise<void> {
    const core = this.#core;
    core.checkOpen();
    if (core.connected.value) return;
    const { promise, resolve } = core.waitFor<void>();
    await promise.finally(listen(nodeOf(core.connected), () => resolve()));
  }

  /** Adds a topic to this client's registration, or replaces its entry. */
  register(
    topic: string,
    behaviour: Behaviour,
    description: string,
    options: UnregisterOptions = {},
  ): Promise<void> {
    checkOptions(options, ["onUnregister", "deleteOnUnregister"], "register");
    const entry = topicEntry(topic, behaviour, description, options);
    return this.#core.register(topic, entry, this.#core.qos, true);
  }

  /** Drops a topic from the registration. The registrar neither deletes nor publishes it. */
  unregister(topic: string): Promise<void> {
    checkTopic(topic);
    return this.#core.unregister(topic);
  }

  /** Publishes JSON, or `Empty`. Resolves when the broker has it. */
  publish(topic: string, value: unknown, options: PublishOptions = {}): Promise<void> {
    checkTopic(topic);
    checkOptions(options, ["retain", "qos", "expireAfter"], "publish");
    this.#core.checkOpen();
    const { retain = false, qos = this.#core.qos } = options;
    const expireAfter = options.expireAfter === undefined
      ? undefined
      : milliseconds(options.expireAfter, "The option expireAfter");
    let payload: Uint8Array;
    try {
      payload = encodeJson(value);
    } catch (thrown) {
      throw unwritable(topic, thrown);
    }
    tracing.observer?.publishing(undefined, topic, value === Empty ? NoValue : value, retain);
    for (const held of retain ? this.#core.heldWrites : []) {
      if (held.topic === topic) held.supersede?.();
    }
    return this.#core.publish({ topic, payload, retain, qos, expireAfter });
  }

  /** Sends an event. Resolves when the broker has it. */
  sendEvent(
    topic: string,
    value: unknown = null,
    options: Omit<PublishOptions, "retain"> = {},
  ): Promise<void> {
    checkOptions(options, ["qos", "expireAfter"], "sendEvent");
    return this.publish(topic, value, options);
  }

  /** Sets a property. Resolves when the broker has it, or a later value that replaced it offline. */
  setProperty(topic: string, value: unknown): Promise<void> {
    return this.publish(topic, value, { retain: true });
  }

  /** Deletes a property. Resolves when the broker has done so. */
  deleteProperty(topic: string): Promise<void> {
    return this.setProperty(topic, Empty);
  }

  /** Calls back on each event that matches. A retained message is not one. Resolves once live. */
  watchEvent<T = unknown>(filter: string, callback: Callback<T>): Promise<void> {
    return this.#events.add(filter, callback, "watchEvent");
  }

  /** Undoes one `watchEvent` with the same arguments. */
  unwatchEvent<T = unknown>(filter: string, callback: Callback<T>): Promise<void> {
    return this.#events.remove(filter, callback);
  }

  /**
   * Calls back with the current value of each property that matches, and then with each change.
   * Resolves once the current values have been delivered.
   */
  watchProperty<T = unknown>(filter: string, callback: Callback<T>): Promise<void> {
    return this.#properties.add(filter, callback, "watchProperty");
  }

  /** Undoes one `watchProperty` with the same arguments. */
  unwatchProperty<T = unknown>(filter: string, callback: Callback<T>): Promise<void> {
    return this.#properties.remove(filter, callback);
  }

  /** Calls back on each message that matches, retained or live, property or event. */
  subscribe<T = unknown>(filter: string, callback: Callback<T>): Promise<void> {
    return this.#subscriptions.add(filter, callback, "subscribe");
  }

  /** Undoes one `subscribe` with the same arguments. */
  unsubscribe<T = unknown>(filter: string, callback: Callback<T>): Promise<void> {
    return this.#subscriptions.remove(filter, callback);
  }

  /** Follows a property. Resolves once it has a value, however long that takes. */
  getProperty<T = unknown>(topic: string): Promise<PropertyWatcher<T>> {
    checkTopic(topic, "use watchProperty to follow many");
    const { promise, resolve, reject } = this.#core.waitFor<PropertyWatcher<T>>();
    const publish = (value: T | Empty): unknown => this.setProperty(topic, value);
    let latest: T | Empty = Empty;
    const watcher: PropertyWatcher<T> = {
      get value(): T | Empty {
        return latest;
      },
      set value(value) {
        publish(value);
        latest = value;
      },
      close: () => this.unwatchProperty(topic, follow),
    };
    const follow: Callback<T> = (_, value) => {
      latest = value;
      if (value !== Empty) resolve(watcher);
    };
    this.watchProperty(topic, follow).catch(reject);
    return promise;
  }

  /** Sends what is queued, unregisters and disconnects. Bindings on this client stop. */
  close(): Promise<void> {
    return this.#core.close();
  }

  /** Closes the client at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
