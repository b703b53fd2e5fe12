/** The real Zigbee2MQTT, as a separate process, with a stand-in for only its radio. */

import { fileURLToPath } from "node:url";
import { tempFolder } from "../../support/folder.ts";
import type { Witness } from "../../support/mosquitto.ts";
import { Child } from "../../support/process.ts";
import { findTool, testWith } from "../../support/tools.ts";
import { until } from "../../support/until.ts";

const MAIN = fileURLToPath(new URL("main.cjs", import.meta.url));

/** A `Deno.test` that needs Zigbee2MQTT and Mosquitto. `deno task test:peers` installs the first. */
export const zigbeeTest = testWith(
  "node",
  "mosquitto",
  "mosquitto_pub",
  "mosquitto_sub",
);

/** What a device can say over the radio. `door 1` is an open door. */
export type RadioReport =
  | `${"door" | "lamp" | "fan"} ${0 | 1}`
  | `${"temperature" | "humidity"} ${number}`
  | `remote ${"single" | "double" | "hold" | "release"}`;

/** A command that reached a device, such as `on` or `moveToLevelWithOnOff`. */
export interface RadioCommand {
  device: string;
  command: string;
  payload: Record<string, unknown>;
}

/**
 * Starts Zigbee2MQTT against a broker, with its Home Assistant option on. Its devices are `door`,
 * `remote`, `bath` (temperature and humidity), `loft/lamp` and `fan` (a plug). Use with `await using`.
 */
export async function startZigbee2mqtt(broker: Witness) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder());
  const args = [MAIN, `${broker.port}`, folder.path];
  const child = stack.use(new Child(findTool("node")!, args, { stdin: true }));
  const output = () => `${child.stdout}\n${child.stderr}`;
  await until(
    () => child.lines.includes("READY") || child.code !== undefined,
    output,
  );
  if (child.code !== undefined) {
    throw new Error(`Zigbee2MQTT did not start:\n${output()}`);
  }

  const commands = (device: string): RadioCommand[] =>
    child.lines.filter((line) => line.startsWith("RADIO "))
      .map((line) => JSON.parse(line.slice("RADIO ".length)))
      .filter((sent) => sent.device === device);
  const running = stack.move();
  return {
    /** Has a device send a radio frame. */
    report: (report: RadioReport) => child.write(`${report}\n`),
    /** The commands that have reached a device so far. */
    commands,
    /** Waits until a device has had `count` commands, and gives all that it has had. */
    async received(device: string, count: number): Promise<RadioCommand[]> {
      await until(
        () => commands(device).length >= count,
        () => `${count} commands:\n${output()}`,
      );
      return commands(device);
    },
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
