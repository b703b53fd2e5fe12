/**
 * Speaks MQTT for the embedded broker, through aedes.
 *
 * Left to itself, aedes takes more steps over some messages than over others, and a subscriber then
 * drops one that was overtaken as a duplicate. It also acknowledges QoS 1 before storing, and lets a
 * live message overtake retained ones. So each message is taken the moment it is read, and handed
 * back to aedes as a plain QoS 0 one, its only path without a pause. No session outlives its link,
 * so nothing would ever be sent again, and on one TCP stream QoS 0 is then as sure as QoS 2.
 */

import type { Buffer } from "node:buffer";
import { createHash, timingSafeEqual } from "node:crypto";
import type { Socket } from "node:net";
import type { AedesOptions, Client } from "aedes";
import type { Packet } from "mqtt-packet";
import { checkSize } from "../../src/qth/payload.ts";
import { checkTopic } from "../../src/mqtt/topics.ts";
import type { Incoming } from "../../src/mqtt/transport.ts";
import { messageOf, quote } from "../../src/value/printable.ts";
import { OrderedAedes } from "./aedes_internals.ts";
import { type Exchange, noSharing } from "./exchange.ts";
import { type Warn, watchMqtt5 } from "./warnings.ts";

/** A subscriber with this much waiting for it is dropped, so that it cannot hold up the others. */
const MAX_BACKLOG = 128 * 1024 * 1024;
/** A link that ends in one of these ways has no fault that the broker's owner could mend. */
const ORDINARY_ENDS = /ECONNRESET|EPIPE|connection closed|unacceptable protocol version/;
const BAD_LOGIN = "wrong user name or password";

/** The one user name and password that a broker accepts. */
export interface Login {
  readonly username: string;
  readonly password: string;
}

/** Takes the connections that a listener accepts. */
export interface MqttServer {
  handle(socket: Socket): void;
  /** Drops every client. Wills are not published, since it is not the clients that are leaving. */
  close(): Promise<void>;
}

function isSame(given: string | Buffer | undefined, wanted: string): boolean {
  const digest = (text: string | Buffer): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given ?? ""), digest(wanted));
}

/** The QoS 2 publishes that a client has sent a second time, before releasing the first. */
const repeats = new WeakSet<object>();

/** Follows one client's packets: it lowers subscriptions to QoS 0, and notes repeated publishes. */
function packetInspector(): (packet: Packet) => void {
  const unreleased = new Set<number | undefined>();
  return (packet) => {
    if (packet.cmd === "subscribe") {
      for (const subscription of packet.subscriptions) subscription.qos = 0;
    } else if (packet.cmd === "pubrel") {
      unreleased.delete(packet.messageId);
    } else if (packet.cmd === "publish" && packet.qos === 2) {
      if (unreleased.has(packet.messageId)) repeats.add(packet);
      unreleased.add(packet.messageId);
    }
  };
}

/** Serves `exchange` over MQTT 3.1.1, to anyone unless there is a `login`. */
export async function serveMqtt(
  exchange: Exchange,
  login: Login | undefined,
  warn: Warn,
): Promise<MqttServer> {
  let closing = false;
  /** Aedes can act on a packet that closely follows CONNECT before it has checked the login. */
  const admitted = new WeakSet<Client>();
  const toldOfSessions = new Set<string>();
  const mqtt5 = watchMqtt5(warn);
  const options: AedesOptions = {
    concurrency: 0,
    maxInflightInbound: 0,
    maxClientsIdLength: 65_535,
    preConnect(client, packet, done) {
      mqtt5.connecting(
        packet.clientId,
        (client.conn as Socket).remoteAddress,
        packet.protocolVersion,
      );
      if (
        !login || isSame(packet.username, login.username) && isSame(packet.password, login.password)
      ) {
        admitted.add(client);
      }
      if (
        admitted.has(client) && !packet.clean && packet.protocolVersion !== 5 &&
        toldOfSessions.size < 100
      ) {
        const text = `The client ${quote(packet.clientId)} asked for a lasting session, which ` +
          "the embedded broker does not keep: it will miss what is sent while it is away.";
        if (!toldOfSessions.has(text)) warn("session", text);
        toldOfSessions.add(text);
      }
      packet.clean = true;
      done(null, true);
    },
    authenticate(client, _username, _password, done) {
      if (admitted.has(client)) done(null, true);
      else done(Object.assign(new Error(BAD_LOGIN), { returnCode: 4 }), false);
    },
    authorizePublish(client, packet, done) {
      if (!admitted.has(client!)) return done(new Error(BAD_LOGIN));
      if (closing) return done(new Error("the broker is stopping"));
      if (repeats.has(packet)) return done();
      const { topic, retain } = packet;
      const payload = packet.payload as Buffer;
      try {
        checkTopic(topic);
        checkSize(payload);
        if (topic.split("/").length > 100) throw new RangeError("its topic has over 100 levels");
      } catch (thrown) {
        return done(new Error(`a message was refused: ${messageOf(thrown)}`));
      }
      if (!topic.startsWith("$SYS/")) exchange.publish({ topic, payload, retain });
      else warn("$SYS", `Ignored a message on ${quote(topic)}, since $SYS/ is the broker's own.`);
      done();
    },
    authorizeSubscribe(client, subscription, done) {
      if (!admitted.has(client)) return done(new Error(BAD_LOGIN));
      if (/^\$(share|queue)\//.test(subscription.topic)) {
        warn("share", noSharing(subscription.topic));
        return done(null, null);
      }
      done(null, subscription);
      for (const message of exchange.retained(subscription.topic)) {
        aedes.replay(client, message);
      }
    },
    authorizeForward(client, packet) {
      if (client.conn.writableLength <= MAX_BACKLOG) return packet;
      client.conn.destroy(new Error("it fell 128 MiB behind in reading its messages"));
    },
  };
  const aedes = new OrderedAedes(options);
  await aedes.listen();
  const tap = (message: Incoming): void => aedes.deliver(message);
  exchange.taps.add(tap);

  const dropped = (client: Client, error: Error): void => {
    if (closing || ORDINARY_ENDS.test(error.message)) return;
    const who = client.id ? `the client ${quote(client.id)}` : "a connection";
    warn(`dropped ${client.id}`, `The broker dropped ${who}: ${error.message.replace(/\.$/, "")}.`);
  };
  aedes.on("clientError", dropped).on("connectionError", dropped);

  const clients = new Set<Client>();
  return {
    handle(socket) {
      const client = aedes.accept(socket, packetInspector());
      clients.add(client);
      socket.once("close", () => clients.delete(client));
    },
    async close() {
      closing = true;
      mqtt5.close();
      exchange.taps.delete(tap);
      // Deliveries wait for the next turn of the event loop, and these were acknowledged.
      await new Promise((resolve) => setTimeout(resolve));
      const closed = new Promise<void>((resolve) => aedes.close(resolve));
      for (const client of clients) client.close(); // Aedes forgets those yet to send CONNECT.
      await closed;
    },
  };
}
