/** Chooses the session's broker: the one configured, the default one, or one of its own. */

import { mqttConnector } from "../../src/mqtt/connect.ts";
import { resolveSettings } from "../../src/mqtt/settings.ts";
import type { Status } from "../../src/mqtt/status.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import type { ConnectionOptions, Connector, QoS } from "../../src/mqtt/transport.ts";
import { within } from "../../src/time/within.ts";
import { describePublish, dryRun } from "../dry_run.ts";

/** How long the default address has to answer. */
const PROBE_PATIENCE = 3000;

/** What to connect to. */
export interface ReplBrokerOptions {
  readonly connection: ConnectionOptions;
  /** Use a broker of our own, with the simulated house on it. */
  readonly demo?: boolean;
  readonly dryRun?: boolean;
  /** If no broker is configured and none answers at this address, start one. */
  readonly orEmbedded?: ConnectionOptions;
}

/** A way to a broker. */
export interface ReplBroker {
  readonly connect: Connector;
  /** The broker, in a few words. */
  readonly name: string;
  /** Whether it runs in this process, and so has no connection that could break. */
  readonly isOwn?: boolean;
  /** The QoS of a client that is given none, if the flags or the environment name one. */
  readonly qos?: QoS;
  /** What the user should know about the choice. */
  readonly remark?: string;
  /** Hears of each change in the state of any client's connection. */
  onStatus: (status: Status, clientId: string) => void;
  /** Hears of each write that a dry run holds back. */
  onDryRun: (line: string) => void;
  close(): Promise<void>;
}

/** Whether anything that speaks MQTT is there, even if it refuses us. Nothing is published. */
async function answers(options: ConnectionOptions): Promise<boolean> {
  const { promise, resolve } = Promise.withResolvers<boolean>();
  const ignore = (): void => {};
  const transport = mqttConnector({
    onStatus: (status) => resolve(status.connected || status.cause !== "unreachable"),
  })(
    { clientId: `qth-yarp-probe-${crypto.randomUUID().slice(0, 8)}`, options, silent: true },
    { connected: ignore, disconnected: ignore, message: ignore, synced: ignore, refused: ignore },
  );
  const answered = await within(PROBE_PATIENCE, promise) ?? false;
  await transport.close();
  return answered;
}

type FoundBroker = Pick<ReplBroker, "connect" | "name" | "isOwn" | "qos" | "remark" | "close">;

async function embedded(demo: boolean, tried?: string): Promise<FoundBroker> {
  const broker = await (await import("../broker/start.ts")).startBroker();
  const house = demo
    ? await (await import("../demo/house.ts")).startHouse(broker.connect)
    : undefined;
  return {
    connect: broker.connect,
    isOwn: true,
    name: `${demo ? "the demo house" : "the embedded broker"} at ${broker.url}`,
    remark: tried &&
      `No broker answers at ${tried}, so the embedded one was started at ${broker.url}. ` +
        "It ends with this session; -H names another.",
    async close() {
      await house?.close();
      await broker.close();
    },
  };
}

async function choose(
  options: ReplBrokerOptions,
  onStatus: ReplBroker["onStatus"],
): Promise<FoundBroker> {
  if (options.demo) return embedded(true);
  let { connection } = options;
  if (options.orEmbedded && !resolveSettings(connection).configured) {
    connection = { ...connection, ...options.orEmbedded };
    if (!await answers(connection)) return embedded(false, resolveSettings(connection).address);
  }
  const connect = mqttConnector({ onStatus });
  const { address, qos } = resolveSettings(connection);
  return {
    connect(session, listener) {
      // A client that names a broker of its own must not be given this one's login.
      const { host, port, url } = session.options;
      const shared = (host ?? port ?? url) === undefined ? connection : {};
      return connect({ ...session, options: { ...shared, ...session.options } }, listener);
    },
    name: address,
    qos,
    close: () => Promise.resolve(),
  };
}

/**
 * Finds or starts the broker. No client is connected yet.
 *
 * @throws If a connection option is bad.
 */
export async function chooseBroker(options: ReplBrokerOptions): Promise<ReplBroker> {
  const choice = await choose(options, (status, clientId) => chosen.onStatus(status, clientId));
  const chosen: ReplBroker = {
    ...choice,
    name: options.dryRun ? `${choice.name} (dry run)` : choice.name,
    connect: !options.dryRun ? choice.connect : dryRun(choice.connect, (message) => {
      if (!message.topic.startsWith(CLIENTS_PREFIX)) chosen.onDryRun(describePublish(message));
    }),
    onStatus() {},
    onDryRun() {},
  };
  return chosen;
}
