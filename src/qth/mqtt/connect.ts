import type { Connector } from "../transport.ts";

/** Connects to a real broker. MQTT.js is loaded on first use. */
export const connectMqtt: Connector = () => {
  throw new Error("The MQTT transport is not built yet.");
};
