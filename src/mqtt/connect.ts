/** The transport to a real broker. */

import type { Connector } from "./transport.ts";
import { MqttTransport } from "./mqtt_transport.ts";
import {
  type Environment,
  missingPermission,
  readEnvironment,
  resolveSettings,
  type Settings,
} from "./settings.ts";
import { logStatus, type Status } from "./status.ts";

/** How a connector differs from the default one. */
export interface ConnectorOptions {
  /** Receives each change of state, in place of a line on stderr. */
  onStatus?: (status: Status, clientId: string) => void;
  /** Stands in for the process's environment. */
  environment?: Environment;
}

/** Asks now, since a permission that is missing later would look like a broker that is down. */
function checkPermissions({ host, port }: Settings): void {
  if (Deno.permissions.requestSync({ name: "net", host: `${host}:${port}` }).state !== "granted") {
    throw missingPermission(`--allow-net=${host}`);
  }
  readEnvironment("DEBUG");
}

/** Makes a connector to real brokers. MQTT.js is loaded on first use. */
export function mqttConnector(
  { onStatus = logStatus, environment }: ConnectorOptions = {},
): Connector {
  return (session, listener) => {
    const settings = resolveSettings(session.options, environment);
    checkPermissions(settings);
    return new MqttTransport(settings, session, listener, (s) => onStatus(s, session.clientId));
  };
}

/** Connects to a real broker, and writes a line to stderr for each change of state. */
export const connectMqtt: Connector = mqttConnector();
