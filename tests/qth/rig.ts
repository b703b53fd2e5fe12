/** Clients on a network in memory, with virtual time and a link that the test can cut. */

import { Client, type ClientOptions } from "../../mod.ts";
import { via } from "../../src/qth/client.ts";
import { swapDefaultClient } from "../../src/qth/default_client.ts";
import { closeAll } from "../../src/qth/lifecycle.ts";
import type { Connector, Outgoing, Subscription, Transport } from "../../src/mqtt/transport.ts";
import { MemoryNetwork } from "../../src/testing/network.ts";
import { microtasksDone, VirtualClock } from "../../src/testing/virtual_clock.ts";
import { setClock } from "../../src/time/clock.ts";
import { collectFaults } from "../support/faults.ts";

const encode = (text: string | Uint8Array) =>
  typeof text === "string" ? new TextEncoder().encode(text) : text;

/** A connector whose link starts down, and that refuses subscriptions under `forbidden/`. */
function cuttable(network: MemoryNetwork) {
  let inner: Transport | undefined;
  const subscriptions = new Map<number, Subscription>();
  const queued: (() => void)[] = [];
  const link = { up() {}, down() {} };
  const connect: Connector = (session, listener) => {
    const subscribe = (id: number, subscription: Subscription) => {
      if (!subscription.filter.startsWith("forbidden/")) return inner!.subscribe(id, subscription);
      queueMicrotask(() => listener.refused(id, `The broker refused ${subscription.filter}.`));
    };
    link.up = () => {
      listener.connected();
      inner = network.connect(session, { ...listener, connected() {} });
      for (const [id, subscription] of subscriptions) subscribe(id, subscription);
      for (const send of queued.splice(0)) send();
    };
    link.down = () => {
      inner?.close();
      inner = undefined;
      listener.disconnected();
    };
    return {
      publish: (message) =>
        inner?.publish(message) ??
          new Promise((done) => queued.push(() => done(inner!.publish(message)))),
      subscribe(id, subscription) {
        subscriptions.set(id, subscription);
        if (inner) subscribe(id, subscription);
      },
      unsubscribe(id) {
        subscriptions.delete(id);
        inner?.unsubscribe(id);
      },
      close: () => inner?.close() ?? Promise.resolve(),
    };
  };
  return { connect, link, subscriptions };
}

/** Sets up the default client, offline until `connect()`. Use with `await using`. */
export function rig(retained: Record<string, string> = {}, options?: ClientOptions) {
  const network = new MemoryNetwork();
  const clock = new VirtualClock();
  const realClock = setClock(clock);
  const faults = collectFaults();
  const messages: Outgoing[] = [];
  network.onPublish = (message) => messages.push(message);
  for (const [topic, text] of Object.entries(retained)) network.retained.set(topic, encode(text));

  const addClient = (name: string) => {
    const { connect, link, subscriptions } = cuttable(network);
    const client = new Client(name, "A test.", via(connect, options));
    return {
      client,
      subscriptions,
      cut: () => link.down(),
      connect: () => (link.up(), microtasksDone()),
    };
  };
  const main = addClient("test");
  swapDefaultClient(main.client);
  const from = (retain: boolean) => (topic: string, text: string | Uint8Array) => {
    network.publish({ topic, payload: encode(text), retain });
    return microtasksDone();
  };
  const sent = (topic: string) =>
    messages.filter((m) => m.topic === topic).map((m) => new TextDecoder().decode(m.payload));

  return {
    ...main,
    addClient,
    network,
    clock,
    faults,
    messages,
    /** A device sets or, with "", deletes a property. */
    set: from(true),
    /** A device sends an event. */
    send: from(false),
    /** The payloads that clients have published to a topic. */
    sent,
    /** The topics of the main client's latest registration. */
    registered: () => JSON.parse(sent(`meta/clients/${main.client.clientId}`).at(-1)!).topics,
    /** Keeps a subscription from the broker, before `connect()`, until the result is called. */
    stall(filter: string) {
      const [id, subscription] = [...main.subscriptions].find(([, s]) => s.filter === filter)!;
      main.subscriptions.delete(id);
      return () => {
        main.cut();
        main.subscriptions.set(id, subscription);
        return main.connect();
      };
    },
    settle: microtasksDone,
    async [Symbol.asyncDispose]() {
      await Promise.all([closeAll(), clock.advanceAsync(10_000)]);
      swapDefaultClient(undefined);
      setClock(realClock);
      faults[Symbol.dispose]();
    },
  };
}
