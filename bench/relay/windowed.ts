/** Plain MQTT.js with a send window, without which Mosquitto drops a QoS 2 burst. */

import mqtt from "mqtt";

const WINDOW = 20;

/** A connection for the load generator and the hand-written relay. */
export interface Windowed {
  subscribe(filter: string, listener: (topic: string, text: string) => void): Promise<unknown>;
  /** Resolves when the broker has the message. */
  publish(topic: string, text: string, retain: boolean): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/** Connects to a broker on loopback. */
export async function connectWindowed(port: number): Promise<Windowed> {
  const client = await mqtt.connectAsync({
    host: "127.0.0.1",
    port,
    protocolVersion: 5,
    properties: { receiveMaximum: 65_535 },
  });
  (client.stream as unknown as { setNoDelay(on: boolean): void }).setNoDelay(true);
  const waiting: (() => void)[] = [];
  let inFlight = 0;
  return {
    subscribe(filter, listener) {
      client.on("message", (topic, payload) => listener(topic, payload.toString()));
      return client.subscribeAsync(filter, { qos: 2 });
    },
    publish: (topic, text, retain) =>
      new Promise((resolve, reject) => {
        const send = (): unknown =>
          client.publish(topic, text, { qos: 2, retain }, (error) => {
            if (waiting.length > 0) waiting.shift()!();
            else inFlight--;
            if (error) reject(error);
            else resolve();
          });
        if (inFlight === WINDOW) return waiting.push(send);
        inFlight++;
        send();
      }),
    [Symbol.asyncDispose]: () => client.endAsync(),
  };
}
