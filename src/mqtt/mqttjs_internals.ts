/**
 * Every use of MQTT.js that its documentation does not promise. Each has a test in
 * tests/mqtt/mqttjs_internals_test.ts, which fails if an upgrade moves what it relies on.
 */

import type { MqttClient, Packet } from "mqtt";

/** MQTT.js, once loaded. */
export type MqttLibrary = typeof import("mqtt");

/** Loads MQTT.js, and has its parser accept every reason code in the answer to a publish. */
export async function loadMqtt(): Promise<MqttLibrary> {
  const [library, { default: protocol }] = await Promise.all([
    import("mqtt"),
    import("mqtt-packet/constants.js"),
  ]);
  // Mosquitto refuses a message over its `message_size_limit` with "Packet too large", which MQTT
  // does not allow there. The parser would end the link without saying which message it was about.
  for (const [code, meaning] of Object.entries(library.default.ReasonCodes)) {
    if (Number(code) >= 0x80) protocol.MQTT5_PUBACK_PUBREC_CODES[code] ??= meaning;
  }
  return library;
}

/**
 * Writes a packet that MQTT.js keeps no record of, and whose answer it therefore ignores. Its own
 * methods cannot send a lone PUBREL, a DISCONNECT ahead of an acknowledgement, or filters in a
 * given order with options of their own.
 */
export function writePacket(client: MqttClient, packet: Packet): void {
  (client as unknown as { _writePacket(packet: Packet): void })._writePacket(packet);
}

/** Stops a client's timers now. A socket that is still connecting may take long to close. */
export function stopTimers(client: MqttClient): void {
  client.emit("close");
}

/**
 * MQTT.js handles one packet a tick. This makes one write of all that one read gives rise to, and
 * calls `unanswered` if that is nothing.
 */
export function batchAnswers(client: MqttClient, unanswered: () => void): void {
  const { stream } = client;
  let received = 0;
  let handled = 0;
  const uncorkWhenIdle = (): void => {
    if (handled === received) {
      if (stream.writableLength === 0) unanswered();
      return stream.uncork();
    }
    handled = received;
    process.nextTick(uncorkWhenIdle);
  };
  client.on("packetreceive", () => received++);
  stream.prependListener("data", () => {
    stream.cork();
    process.nextTick(uncorkWhenIdle);
  });
}

/**
 * The answer to a ping may be stuck behind a backlog, or have been dropped. So the link counts as
 * alive while bytes arrive, and `silent` is called only if none has come since the last ping.
 */
export function forgiveLatePings(client: MqttClient, silent: () => void): void {
  const sendPing = client.sendPing.bind(client);
  let heard = false;
  client.stream.on("data", () => heard = true);
  client.sendPing = () => {
    heard = false;
    sendPing();
  };
  client.onKeepaliveTimeout = () => heard ? client.sendPing() : silent();
}

/** Gives a system error's code to the errors that MQTT.js tells apart only by their text. */
export function withErrorCode(error: Error): Error {
  if (error.message === "connack timeout") return Object.assign(error, { code: "ETIMEDOUT" });
  return error.message.startsWith("Malformed Packet")
    ? Object.assign(new Error("what it sent is not MQTT", { cause: error }), { code: "EPROTO" })
    : error;
}
