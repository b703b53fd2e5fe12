/** The broker that the host connects scripts to. Its login stays in the host. */

import { mqttConnector } from "../../src/mqtt/connect.ts";
import { qosFromEnvironment, resolveSettings } from "../../src/mqtt/settings.ts";
import type { Status } from "../../src/mqtt/status.ts";
import type { Connector, QoS } from "../../src/mqtt/transport.ts";
import { asUsage, type Flags } from "../command.ts";
import { connectionOptions, listeningPort } from "../connection_flags.ts";

const MQTT_PORT = 1883;

/** The QoS that the flag or the environment chooses. */
export function chosenQos(flags: Flags): QoS {
  return connectionOptions({ qos: flags.qos }).qos ?? asUsage(qosFromEnvironment);
}

export interface Upstream extends AsyncDisposable {
  /** A connector whose changes of state are told to `onStatus`. */
  connector(onStatus: (status: Status) => void): Connector;
}

/** The broker that the flags and the environment name. Throws now if they are bad. */
export function remoteUpstream(flags: Flags): Upstream {
  const chosen = connectionOptions(flags);
  asUsage(() => resolveSettings(chosen));
  // It loads while the scripts' processes start, once they have been sent their briefings. If it
  // cannot, the transport will say so.
  setTimeout(() => import("mqtt").catch(() => {}));
  return {
    connector(onStatus) {
      const connect = mqttConnector({ onStatus });
      return (session, listener) =>
        connect({ ...session, options: { ...session.options, ...chosen } }, listener);
    },
    [Symbol.asyncDispose]: () => Promise.resolve(),
  };
}

/** A broker in this process, on loopback: at `--port`, or else at the usual port if that is free. */
export async function embeddedUpstream(flags: Flags): Promise<Upstream> {
  const port = listeningPort(flags);
  const { startBroker } = await import("../broker/start.ts");
  const broker = await startBroker({ port: port ?? MQTT_PORT }).catch((thrown) => {
    if (port !== undefined) throw thrown;
    return startBroker({ port: 0 });
  });
  console.error("%s", `qth-yarp: The embedded broker is listening at ${broker.url}.`);
  return { connector: () => broker.connect, [Symbol.asyncDispose]: () => broker.close() };
}
