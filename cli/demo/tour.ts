/** The demo for when nobody is at a keyboard: the Kelvin example, run on the simulated house. */

import { via } from "../../src/qth/client.ts";
import { mqttConnector } from "../../src/mqtt/connect.ts";
import { Empty } from "../../src/qth/payload.ts";
import { setRunner } from "../../src/qth/runner.ts";
import { startTracer } from "../../src/trace/mod.ts";
import { quote } from "../../src/value/printable.ts";
import { serviceClient } from "../broker/service_client.ts";
import { type Broker, startBroker } from "../broker/start.ts";
import { onEndSignal } from "../../src/qth/signals.ts";
import { startHouse } from "./house.ts";

const KELVIN = "house/temperature-in-kelvin";
/** The house runs faster than life, to keep this short. */
const STEP = 300;
const PATIENCE = 30_000;

/** Starts the example over real MQTT, whatever QTH_* says. Returns what stops it, as Ctrl-C would. */
function runExample({ host, port }: Broker): { ended: Promise<unknown>; stop(): void } {
  const { promise, resolve } = Promise.withResolvers<void>();
  const connect = mqttConnector({ environment: () => undefined, onStatus() {} });
  const previous = setRunner({
    connect: (session, listener) => connect({ ...session, options: { host, port } }, listener),
    untilStopped: () => promise,
  });
  // A literal path, so that a compiled binary or a bundle has the example in it.
  const ended = import("../../examples/kelvin.ts").finally(() => setRunner(previous));
  return { ended, stop: resolve };
}

/** Runs the tour, and prints it line by line. Rejects if values do not flow. */
export async function tour(print: (line: string) => void): Promise<void> {
  await using broker = await startBroker();
  print(`An MQTT broker with a Qth registrar is listening on ${broker.url}.`);
  await using _house = await startHouse(broker.connect, STEP);
  await using viewer = serviceClient("demo", "Shows the demo's values.", via(broker.connect));
  print("A simulated house is publishing under house/.");
  print(`\nRunning examples/kelvin.ts, which keeps ${KELVIN} up to date:`);

  let onKelvin = (_value: unknown): void => {};
  const show = (topic: string, value: unknown): void => {
    const text = typeof value === "number" ? value.toFixed(2).padStart(6) : quote(value);
    print(`  ${topic.padEnd(KELVIN.length)}  ${value === Empty ? "(deleted)" : text}`);
    if (topic === KELVIN) onKelvin(value);
  };
  /** Waits until `count` values in kelvin have passed a test. */
  const kelvins = (count: number, counts = (_value: unknown): boolean => true): Promise<void> =>
    new Promise((resolve, reject) => {
      const timer = setTimeout(reject, PATIENCE, new Error(`The demo stalled on ${KELVIN}.`));
      onKelvin = (value) => {
        if (!counts(value) || --count > 0) return;
        clearTimeout(timer);
        resolve();
      };
    });

  const example = runExample(broker);
  try {
    const first = kelvins(2);
    for (const topic of ["house/temperature", KELVIN]) viewer.watchProperty(topic, show);
    await Promise.race([first, example.ended]);
    print("\nSetting house/heating to true:");
    viewer.setProperty("house/heating", true);
    await kelvins(5);
    print("\nStopping the script. The registrar deletes the property that it registered:");
    viewer.unwatchProperty("house/temperature", show);
    example.stop();
    await kelvins(1, (value) => value === Empty);
  } finally {
    example.stop();
    await example.ended;
  }
  print("\nIn a terminal, this command opens a REPL on the same house.");
}

/** Runs the example on the house with its graph on a page, until a signal ends it. */
export async function showcase(print: (line: string) => void): Promise<void> {
  await using broker = await startBroker();
  await using _house = await startHouse(broker.connect);
  await using ui = (await import("../ui/server.ts")).serveUi();
  const page = ui.add("examples/kelvin.ts");
  const tracer = startTracer({ send: (update) => page.update(update) });
  ui.connection(true, `Connected to the demo house at ${broker.url}.`);
  const example = runExample(broker);
  using _signals = onEndSignal(example.stop);
  print(`Running examples/kelvin.ts on a simulated house at ${broker.url}, until Ctrl-C.`);
  print(`The graph is at ${ui.url}`);
  await example.ended.finally(tracer.stop);
}
