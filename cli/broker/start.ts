/** The embedded broker: an MQTT server and a Qth registrar, in this process. */

import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { via } from "../../src/qth/client.ts";
import { NO_BYTES } from "../../src/qth/payload.ts";
import { Tally } from "../../src/qth/tally.ts";
import { CLIENTS_PREFIX } from "../../src/qth/meta_topics.ts";
import type { Connector, Incoming } from "../../src/mqtt/transport.ts";
import { getClock } from "../../src/time/clock.ts";
import { report } from "../../src/value/errors.ts";
import { Fault } from "../../src/value/fault.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import { DataFolder } from "./data_folder.ts";
import { Exchange } from "./exchange.ts";
import { type Login, serveMqtt } from "./mqtt_server.ts";
import { GRACE, startRegistrar } from "./registrar.ts";
import type { Warn } from "./warnings.ts";

/** The options of {@linkcode startBroker}. The environment is not consulted. */
export interface BrokerOptions {
  /** The address to listen on. Default: 127.0.0.1. */
  host?: string;
  /** Default: 0, which picks a free one. */
  port?: number;
  /** The folder in which to keep retained messages. Default: none, so they end with the broker. */
  data?: string;
  /** What clients must give. Default: nothing. */
  login?: Login;
  /** How many milliseconds the clients registered in `data` have to come back. */
  grace?: number;
}

/** A running broker. */
export interface Broker extends AsyncDisposable {
  readonly host: string;
  readonly port: number;
  /** Such as `mqtt://127.0.0.1:1883`. */
  readonly url: string;
  /** Connects a Client of this process to it, whatever its options or the environment say. */
  readonly connect: Connector;
  /** Stops it. Close the clients of this process first. Rejects if data could not be stored. */
  close(): Promise<void>;
}

async function listen(server: Server, host: string, port: number): Promise<AddressInfo> {
  try {
    await once(server.listen({ host, port }), "listening");
    return server.address() as AddressInfo;
  } catch (cause) {
    const reasons: Record<string, string> = {
      EADDRINUSE: "it is in use, perhaps by another broker; stop that, or choose another port",
      EACCES: "this user may not use that port; choose one above 1023",
      EADDRNOTAVAIL: "that is not an address of this machine",
    };
    const reason = reasons[(cause as { code: string }).code] ?? messageOf(cause);
    throw new Error(`Cannot listen on port ${port} of ${quote(host)}: ${reason}.`, { cause });
  }
}

/** Publishes the wills that the last broker could not, for the clients that do not come back. */
function expectReturns(exchange: Exchange, grace: number): () => void {
  const away = new Set(exchange.retained(`${CLIENTS_PREFIX}+`).map(({ topic }) => topic));
  const tap = ({ topic, retain }: Incoming): unknown => retain && away.delete(topic);
  exchange.taps.add(tap);
  return getClock().after(grace, () => {
    exchange.taps.delete(tap);
    for (const topic of away) exchange.publish({ topic, payload: NO_BYTES, retain: true });
  }, true);
}

/** Starts a broker, and resolves once it and its registrar are ready. Faults go to `onError`. */
export async function startBroker(options: BrokerOptions = {}): Promise<Broker> {
  const { host = "127.0.0.1", port = 0, login, grace = GRACE } = options;
  await using parts = new AsyncDisposableStack();
  const tally = new Tally(getClock());
  const warn: Warn = (kind, text) => tally.report(kind, new Fault("broker", text));
  parts.defer(() => tally.flush());

  const data = options.data === undefined
    ? undefined
    : new DataFolder(options.data, (text) => report(new Fault("broker", text)));
  parts.defer(() => data?.close());
  const exchange = new Exchange(data);
  const mqtt = await serveMqtt(exchange, login, warn);
  parts.defer(mqtt.close);

  // With Nagle's algorithm on, each QoS 2 handshake would wait some 40 ms for nothing.
  const server = createServer((socket) => mqtt.handle(socket.setNoDelay(true)));
  const bound = await listen(server, host, port);
  server.on("error", (error) => warn("accept", `Cannot accept a connection: ${error.message}.`));
  parts.defer(() => void server.close());

  const cancel = expectReturns(exchange, grace);
  const registrar = parts.use(startRegistrar(via(exchange.connect)));
  parts.defer(cancel);
  await registrar.ready;

  const running = parts.move();
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => closing ??= running.disposeAsync();
  const { address } = bound;
  return {
    host: address,
    port: bound.port,
    url: `mqtt://${address.includes(":") ? `[${address}]` : address}:${bound.port}`,
    connect: exchange.connect,
    close,
    [Symbol.asyncDispose]: close,
  };
}
