/** A shell command's connection. Unlike a script's, it has someone waiting, and so it gives up. */

import { randomSuffix } from "../../src/mqtt/client_id.ts";
import { mqttConnector } from "../../src/mqtt/connect.ts";
import { resolveSettings } from "../../src/mqtt/settings.ts";
import type { Status, Trouble } from "../../src/mqtt/status.ts";
import { ClientCore } from "../../src/qth/client_core.ts";
import type { TopicEntry } from "../../src/qth/registration.ts";
import { type Connector, type Outgoing, PublishError, type QoS } from "../../src/mqtt/transport.ts";
import { within } from "../../src/time/within.ts";
import { onError } from "../../src/value/errors.ts";
import { quote } from "../../src/value/printable.ts";
import { asUsage, type Flags, textFlag, UsageError } from "../command.ts";
import { connectionOptions } from "../connection_flags.ts";
import { durationFlag } from "../flag_values.ts";
import { type ShellConnection, visit } from "./visit.ts";
import type { WatchSource } from "../listing/retained.ts";

/** How long the broker has for each step, in milliseconds, unless `--timeout` says otherwise. */
export const DEFAULT_TIMEOUT = 5000;
/**
 * The same for a pause in the retained messages while the link is up. The transport may be asking
 * again for what the broker dropped, and gives its own verdict sooner than this.
 */
const REPLAY_PATIENCE = 60_000;
const CLOSE_PATIENCE = 2000;
const NAME = "qth-yarp";

/** A connection whose every wait has a limit. */
export interface ShellLink extends WatchSource {
  /** `--timeout` in milliseconds, if it was given. Infinity is for ever. */
  readonly timeout: number | undefined;
  /** `--qos`, or else `QTH_QOS`, or else 2. */
  readonly qos: QoS;
  /** Resolves once MQTT.js is in. The time until then is not the broker's. */
  readonly loaded: Promise<unknown>;
  /** Resolves once the link is up. */
  online(): Promise<void>;
  /** Resolves when the broker has the message. */
  publish(message: Outgoing): Promise<void>;
  /** Resolves when the broker has the registration. It needs `--register`. */
  register(topic: string, entry: TopicEntry): Promise<void>;
  /** Waits for the broker to do something, and rejects with its address after the time-out. */
  inTime<T>(answer: Promise<T>): Promise<T>;
  /** Waits for retained messages. The time-out starts again with each topic that is new. */
  reading<T>(answer: Promise<T>): Promise<T>;
  /** Ends the command with this error. */
  fail(error: unknown): void;
  /** Unregisters and disconnects. */
  close(): Promise<void>;
}

function clientIdFrom(flags: Flags): string {
  const id = textFlag(flags, "clientId") ?? `${NAME}-${randomSuffix()}`;
  if (/^[^/+#\p{Cc}]{1,1000}$/u.test(id)) return id;
  throw new UsageError(`--client-id must be a name without /, + or #, but is ${quote(id)}.`);
}

/** A broker that was there may come back, and one that is not yet there is awaited on request. */
function isWorthWaiting({ cause }: Trouble, wasUp: boolean, timeout: number | undefined): boolean {
  if (cause === "duplicate-id") return false;
  return wasUp || (cause === "unreachable" && timeout !== undefined);
}

/** Starts connecting as the flags say. `failed` ends the command; `remark` is news for stderr. */
export function openLink(
  flags: Flags,
  { failed, remark }: { failed(error: unknown): void; remark(text: string): void },
): ShellLink {
  const given = durationFlag(flags, "timeout");
  const timeout = given === 0 ? Infinity : given;
  const clientId = clientIdFrom(flags);
  const options = connectionOptions(flags);
  let up = Promise.withResolvers<void>();
  let isUp = false;
  let closed = false;
  let wasUp = false;
  let trouble: Trouble | undefined;
  /** While retained messages are being read: the topics so far, and when the last new one came. */
  let progress: { topics: Set<string>; at: number } | undefined;
  const { address, qos } = asUsage(() => resolveSettings(options));
  const onStatus = (status: Status): void => {
    trouble = status.connected ? undefined : status;
    if (closed) return;
    if (!status.connected && !isWorthWaiting(status, wasUp, timeout)) {
      failed(new Error(status.message));
    } else if (wasUp) remark(status.connected ? status.message : `${status.message} Retrying.`);
  };
  const connect: Connector = (session, listener) =>
    mqttConnector({ onStatus })(session, {
      ...listener,
      message(message, ids) {
        // A replay that is repeated, as on a link that keeps breaking, is no progress.
        if (progress && message.retain && !progress.topics.has(message.topic)) {
          progress.topics.add(message.topic);
          progress.at = performance.now();
        }
        listener.message(message, ids);
      },
      connected() {
        listener.connected();
        isUp = wasUp = true;
        up.resolve();
      },
      disconnected() {
        listener.disconnected();
        if (isUp) up = Promise.withResolvers();
        isUp = false;
      },
    });
  onError((error) => {
    if (error instanceof PublishError) failed(error);
    else if (!(error.cause instanceof PublishError)) remark(error.message);
  });
  const connection = asUsage((): ShellConnection =>
    flags.register
      ? new ClientCore(clientId, NAME, "A qth-yarp shell command.", qos, options, connect)
      : visit(clientId, { ...options, qos }, connect)
  );

  const tooLate = (limit: number): Error =>
    new Error(
      trouble
        ? `Gave up after ${limit / 1000} s. ${trouble.message}`
        : `The broker at ${address} did not answer within ${limit / 1000} s.`,
    );

  async function inTime<T>(answer: Promise<T>): Promise<T> {
    const limit = timeout ?? DEFAULT_TIMEOUT;
    const answered = await within(limit, answer.then((content) => ({ content })));
    if (answered) return answered.content;
    throw tooLate(limit);
  }

  async function reading<T>(answer: Promise<T>): Promise<T> {
    const boxed = answer.then((content) => ({ content }));
    const own = progress = { topics: new Set<string>(), at: performance.now() };
    try {
      for (;;) {
        const limit = timeout ?? (isUp ? REPLAY_PATIENCE : DEFAULT_TIMEOUT);
        const left = own.at + limit - performance.now();
        if (left <= 0) throw tooLate(limit);
        // The default limit shortens if the link breaks, so it is looked at again meanwhile.
        const answered = await within(Math.min(left, timeout ?? DEFAULT_TIMEOUT), boxed);
        if (answered) return answered.content;
      }
    } finally {
      progress = undefined;
    }
  }

  const loaded = import("mqtt").catch(() => {}); // The transport reports a failure.
  return {
    timeout,
    qos,
    loaded,
    inTime,
    reading,
    fail: failed,
    async online() {
      if (!wasUp) await loaded;
      if (!isUp) await inTime(up.promise);
    },
    watch: (watcher) => connection.watch(watcher),
    // A job that was interrupted stops here, rather than write after the registration has gone.
    publish: (message) => closed ? new Promise(() => {}) : inTime(connection.publish(message)),
    register: (topic, entry) => inTime(connection.register!(topic, entry, qos)),
    async close() {
      closed = true;
      if (isUp) await within(CLOSE_PATIENCE, connection.close());
    },
  };
}
