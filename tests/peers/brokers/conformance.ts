/**
 * One set of checks for every broker. What a broker cannot do is stated in its `Traits`, and the
 * checks then require that the client says so. docs/reliability.md has the same facts as a table.
 */

import assert from "node:assert/strict";
import mqtt from "mqtt";
import { startRegistrar } from "../../../cli/broker/registrar.ts";
import {
  Client,
  type Fault,
  getProperties,
  getProperty,
  NoValue,
  onError,
  type QoS,
  setProperty,
  watchEvent,
} from "../../../mod.ts";
import { mqttConnector } from "../../../src/mqtt/connect.ts";
import { type ClientOptions, coreOf, via } from "../../../src/qth/client.ts";
import { counting } from "../../mqtt/probe.ts";
import { freePort } from "../../support/ports.ts";
import { cli } from "../../support/process.ts";
import { startProxy } from "../../support/proxy.ts";
import { testWith } from "../../support/tools.ts";
import { until } from "../../support/until.ts";
import { type Launcher, slowLink } from "./servers.ts";

export interface Traits {
  readonly launch: Launcher;
  readonly tools?: string[];
  readonly isSlow?: boolean;
  /** It speaks MQTT 5, and so keeps a session and delays the will. */
  readonly hasSessions?: boolean;
  /** It replays nothing to a filter with a wildcard. */
  readonly lacksWildcardReplay?: boolean;
  /** It runs a registrar of its own. */
  readonly hasRegistrar?: boolean;
  /** The highest QoS that it takes. Default: 2. */
  readonly qos?: QoS;
}

const PAYLOAD = JSON.stringify("x".repeat(698));

/** A broker and the clients of one check. */
class Network {
  readonly stack = new AsyncDisposableStack();
  readonly faults: Fault[] = [];
  /** How many links of the clients under test have been lost. */
  losses = 0;

  constructor(
    readonly traits: Traits,
    /** The broker's own port, and the one that clients under test use. */
    readonly directPort: number,
    readonly port: number,
    readonly restart: () => Promise<void>,
  ) {
    this.stack.defer(onError((error) => this.faults.push(error as Fault)));
  }

  options(port = this.port, more: ClientOptions = {}): ClientOptions {
    const connect = mqttConnector({
      environment: () => "",
      onStatus: (status) => this.losses += Number(!status.connected && status.cause === "lost"),
    });
    return via(connect, { host: "127.0.0.1", port, ...more });
  }

  client(port = this.port, more: ClientOptions = {}): Client {
    return this.stack.use(new Client("subject", "Under test.", this.options(port, more)));
  }

  /** A plain MQTT.js client on a direct link, as a device and a witness. */
  async device(...filters: string[]) {
    const qos = this.traits.qos ?? 2;
    const client = await mqtt.connectAsync({
      host: "127.0.0.1",
      port: this.directPort,
      reconnectPeriod: 0,
    });
    (client.stream as { setNoDelay?(on: boolean): void }).setNoDelay?.(true);
    client.on("error", () => {});
    this.stack.defer(() => void client.end(true));
    const heard = new Map<string, string[]>();
    const payloads = (topic: string) => heard.get(topic) ?? heard.set(topic, []).get(topic)!;
    client.on("message", (topic, payload) => payloads(topic).push(payload.toString()));
    if (filters.length > 0) await client.subscribeAsync(filters, { qos: 0 });
    const publish = (topic: string, text: string, retain = false) =>
      client.publishAsync(topic, text, { qos, retain });
    return {
      payloads,
      publish,
      holds: (topic: string, text: string) =>
        until(
          () => payloads(topic).at(-1) === text,
          () => `${text} on ${topic}: ${payloads(topic)}`,
        ),
      /** Publishes in order, with no more in flight than any broker allows. */
      async publishAll(messages: [string, string][], retain = false) {
        for (let i = 0; i < messages.length; i += 20) {
          await Promise.all(messages.slice(i, i + 20).map((m) => publish(...m, retain)));
        }
      },
    };
  }

  get codes(): string[] {
    return [...new Set(this.faults.map(({ code }) => code))];
  }

  assertQuiet(...allowed: string[]): void {
    const others = this.faults.filter(({ code }) => !allowed.includes(code));
    assert.deepEqual(others.map(({ message }) => message), []);
  }
}

function settled(client: Client): Promise<boolean> {
  return until(() => client.connected.value && coreOf(client).isSettled, "the client to settle");
}

const CHECKS: Record<string, (network: Network) => Promise<void>> = {
  async "start-up: a stored setting is never taken for absent"(network) {
    const device = await network.device("start/setting");
    await device.publishAll(counting(200).map((n) => [`start/many/${n}`, n]), true);
    await device.publish("start/setting", "23", true);
    for (let start = 0; start < 15; start++) {
      await using qthClient = network.client();
      const many = getProperties("start/many/#", { qthClient });
      const owned = { register: true, description: "Set.", deleteOnUnregister: false, qthClient };
      const setting = getProperty("start/setting", 18, { ...owned, keepExisting: true });
      const absent = getProperty("start/absent", 5, { qthClient });
      await settled(qthClient);
      assert.deepEqual([setting.value, absent.value], [23, 5]);
      const count = Object.keys(many.value).length;
      assert.equal(count, network.traits.lacksWildcardReplay ? 0 : 200);
    }
    assert.deepEqual(device.payloads("start/setting"), ["23"]);
    assert.deepEqual(
      network.codes,
      network.traits.lacksWildcardReplay ? ["retained-incomplete"] : [],
    );
    assert.equal(network.losses, 0);
  },

  async "a large retained set is had whole, or said not to be"(network) {
    const device = await network.device();
    await device.publishAll(counting(4000).map((n) => [`large/many/${n}`, PAYLOAD]), true);
    await device.publish("large/one", "1", true);
    const qthClient = network.client();
    const many = getProperties("large/many/#", { qthClient });
    const one = getProperty("large/one", NoValue, { qthClient });
    await settled(qthClient);
    assert.equal(one.value, 1);
    const env = { QTH_HOST: "127.0.0.1", QTH_PORT: `${network.port}` };
    const listing = await cli(["ls", "--all", "large/many/"], { env }).finished();
    if (network.traits.lacksWildcardReplay) {
      assert.match(network.faults[0].message, /replays no retained messages.*"large\/many\/#"/);
      assert.match(listing.stderr, /replays no retained messages/);
      return assert.notEqual(listing.code, 0);
    }
    assert.equal(Object.keys(many.value).length, 4000);
    assert.equal(listing.code, 0, listing.stderr);
    assert.equal(new Set(listing.stdout.match(/^\d+/gm)).size, 4000);
    network.assertQuiet();
    assert.equal(network.losses, 0);
  },

  async "bursts arrive once each and in order, both ways"(network) {
    const device = await network.device("burst/out");
    const qthClient = network.client();
    const heard: string[] = [];
    watchEvent<[number]>("burst/in", { qthClient }).onValueChanged(([n]) => heard.push(`${n}`));
    await settled(qthClient);
    await device.publishAll(counting(3000).map((n) => ["burst/in", `[${n},${PAYLOAD}]`]));
    await Promise.all(counting(1000).map((n) => qthClient.sendEvent("burst/out", Number(n))));
    await until(() => heard.length >= 3000, () => `3000 events, after ${heard.length}`);
    await until(() => device.payloads("burst/out").length >= 1000);
    assert.deepEqual([heard, device.payloads("burst/out")], [counting(3000), counting(1000)]);
    assert.ok(network.faults.every(({ message }) => /late but in order/.test(message)));
    assert.equal(network.losses, 0);
  },

  async "cuts change no property, and repeat no event"(network) {
    const device = await network.device("cut/out");
    await device.publishAll(counting(200).map((n) => [`cut/many/${n}`, n]), true);
    const proxy = network.stack.use(await startProxy(network));
    const qthClient = network.client(proxy.port);
    const values = [
      getProperties("cut/many/#", { qthClient }),
      getProperty("cut/many/199", NoValue, { qthClient }),
    ];
    const heard: string[] = [];
    watchEvent("cut/in", { qthClient }).onValueChanged((n) => heard.push(`${n}`));
    await settled(qthClient);
    await device.publish("cut/many/0", "-1", true);
    await until(() => (values[0].value as Record<string, number>)["cut/many/0"] === -1);
    let changes = 0;
    for (const value of values) value.onValueChanged(() => changes++);
    changes = 0;
    for (const n of counting(10)) {
      await proxy.down();
      await until(() => !qthClient.connected.value);
      const sent = qthClient.sendEvent("cut/out", Number(n));
      await device.publish("cut/in", n);
      await proxy.up();
      await sent;
      // A later subscription syncs after those of the reconnect.
      await qthClient.watchEvent(`cut/later/${n}`, () => {});
    }
    await device.publish("cut/in", "10");
    await until(() => heard.includes("10") && device.payloads("cut/out").length >= 10);
    assert.deepEqual([changes, device.payloads("cut/out")], [0, counting(10)]);
    assert.deepEqual(heard, network.traits.hasSessions ? counting(11) : ["10"]);
    network.assertQuiet(...network.traits.lacksWildcardReplay ? ["retained-incomplete"] : []);
  },

  async "the registrar acts for a client that has died, and for no other"(network) {
    const { traits, stack } = network;
    const device = await network.device("heater/on", "heater/target", "fan/on");
    const registrarLink = stack.use(await startProxy(network));
    if (!traits.hasRegistrar) {
      await stack.use(startRegistrar(network.options(registrarLink.port), 300)).ready;
    }
    const owned = { register: true, description: "Owned." };
    const alive = network.client();
    setProperty("heater/on", true, { ...owned, onUnregister: false, qthClient: alive });
    setProperty("heater/target", 21, { ...owned, qthClient: alive });
    await settled(alive);
    if (!traits.hasRegistrar) {
      const listings = await network.device("meta/ls/");
      await until(() => listings.payloads("meta/ls/").at(-1)?.includes("heater"));
      registrarLink.cut();
      await until(() => registrarLink.connections.length > 1);
      await new Promise((resolve) => setTimeout(resolve, 1500)); // Well past the registrar's grace.
    }
    const link = stack.use(await startProxy(network));
    const doomed = network.client(link.port, { willDelay: 0 });
    setProperty("fan/on", true, { ...owned, onUnregister: false, qthClient: doomed });
    await settled(doomed);
    const listing = await network.device("meta/ls/fan/");
    await until(() => listing.payloads("meta/ls/fan/").length > 0);
    await link.down();
    await device.holds("fan/on", "false");
    assert.deepEqual([device.payloads("heater/on"), device.payloads("heater/target")], [["true"], [
      "21",
    ]]);
    await link.up();
    await device.holds("fan/on", "true");
    assert.ok(!network.codes.includes("no-registrar"));
  },

  async "a restart is followed by every property that a script holds"(network) {
    const qthClient = network.client();
    setProperty("restart/registered", 1, { register: true, description: "Owned.", qthClient });
    setProperty("restart/plain", 2, { qthClient });
    const heard: unknown[] = [];
    watchEvent("restart/event", { qthClient }).onValueChanged((n) => heard.push(n));
    await settled(qthClient);
    await network.restart();
    const registration = `meta/clients/${qthClient.clientId}`;
    const device = await network.device("restart/registered", "restart/plain", registration);
    await device.holds("restart/registered", "1");
    await device.holds("restart/plain", "2");
    await until(() => device.payloads(registration).at(-1)?.includes("restart/registered"));
    await device.publish("restart/event", "3");
    await until(() => heard.length > 0);
    assert.deepEqual(heard, [3]);
    network.assertQuiet();
  },
};

/** Defines the test of one broker, with a step for each check. */
export function conformance(name: string, traits: Traits): void {
  testWith(...traits.tools ?? [])(`conformance: ${name}`, async (t) => {
    await using outer = new AsyncDisposableStack();
    const directPort = freePort();
    let running = new AsyncDisposableStack();
    outer.defer(() => running.disposeAsync());
    await traits.launch(directPort, running);
    const port = traits.isSlow ? await slowLink(directPort, outer) : directPort;
    const restart = async () => {
      await running.disposeAsync();
      await traits.launch(directPort, running = new AsyncDisposableStack());
    };
    for (const [title, check] of Object.entries(CHECKS)) {
      await t.step(title, async () => {
        const network = new Network(traits, directPort, port, restart);
        await using _ = network.stack;
        await check(network);
      });
    }
  });
}
