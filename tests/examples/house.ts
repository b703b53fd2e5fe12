/** The examples in a harness, with the devices that they talk to. */

import { type Harness, testHarness } from "qth-yarp";
import { tempFolder } from "../support/folder.ts";

export const TEXT = { codec: "text" } as const;

/** 5 January 2026 is a Monday. */
export const MONDAY = "2026-01-05T";

export interface ExampleOptions {
  start?: string;
  /** Add the one line that keeps its state. */
  kept?: boolean;
  /** Sets the scene before the script starts. */
  before?(home: Harness): unknown;
}

/** Starts `examples/NAME.ts` in a harness. Use with `await using`. */
export async function example(name: string, { start, kept, before }: ExampleOptions = {}) {
  await using stack = new AsyncDisposableStack();
  let script: URL | string = new URL(`../../examples/${name}.ts`, import.meta.url);
  if (kept) {
    const text = Deno.readTextFileSync(script)
      .replace("import {", "import { keepState,")
      .replace('from "qth-yarp";', `$&\nkeepState("${name}.state");`);
    script = stack.use(tempFolder()).write(`${name}.ts`, text);
  }
  const home = stack.use(testHarness({ start }));
  await before?.(home);
  await home.load(script);
  const running = stack.move();
  return {
    ...home,
    /** A Zigbee device reports. */
    zigbee: (device: string, message: unknown) => home.sendEvent(`zigbee2mqtt/${device}`, message),
    /** A Tasmota plug reports. */
    energy: (plug: string, ENERGY: unknown) => home.sendEvent(`tele/${plug}/SENSOR`, { ENERGY }),
    /** One member of each command that a Zigbee device has been sent. */
    commands: (device: string, key = "state") =>
      home.published(`zigbee2mqtt/${device}/set`).map((sent) => Object(sent)[key]),
    /** The words that a Tasmota relay has been sent. */
    relay: (name: string) => home.published(`cmnd/${name}/POWER`, TEXT),
    notices: () => home.published("phone/notice"),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

export type House = Awaited<ReturnType<typeof example>>;

/** A day's prices, in which the hours from `from` to `from + 3`, UTC, are the cheapest. */
export function prices(from: number): Response {
  return Response.json(Array.from({ length: 24 }, (_, hour) => ({
    start: new Date(Date.UTC(2026, 0, 5, hour)),
    price: hour >= from && hour < from + 3 ? 5 : 30 + hour,
  })));
}
