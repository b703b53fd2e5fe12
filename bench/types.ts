/** The time to check a script in a house of 500 devices, against that in an empty one. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { declarations } from "../cli/house/declarations.ts";
import { startSurvey } from "../cli/house/survey.ts";
import { compare, interleave, type Row } from "./support/measure.ts";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const DEVICES = 500;

/** It reads and commands 20 devices, and compiles with or without their types. */
function script(sensors: string[], lamps: string[], stated: string): string {
  const rooms = lamps.map((lamp, i) => `
    const cold${i} = getField${stated}("zigbee2mqtt/${sensors[i]}", "temperature").lt(18);
    sendCommand("zigbee2mqtt/${lamp}/set", { state: cold${i}.map((on) => on ? "ON" : "OFF") });`);
  return `import "./topics.ts";
    import { getField, getProperties, len, sendCommand } from "qth-yarp";
    ${rooms.join("")}
    if (len(getProperties("zigbee2mqtt/+")).value === 0) console.log("Nothing yet.");`;
}

async function output(program: string, args: string[]): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(program, { args }).output();
  const decoder = new TextDecoder();
  assert(success, decoder.decode(stdout) + decoder.decode(stderr));
  return decoder.decode(stdout);
}

interface ListedDevice {
  friendly_name: string;
  definition: { exposes: { type: string; property?: string; features?: { property: string }[] }[] };
}

/** Devices that are all of different models, from across zigbee-herdsman-converters. */
async function someDevices(): Promise<ListedDevice[]> {
  if (!existsSync(`${ROOT}tests/peers/node_modules`)) {
    await output("npm", ["ci", "--prefix", `${ROOT}tests/peers`]);
  }
  const all = JSON.parse(await output("node", [`${ROOT}tests/peers/zigbee2mqtt/definitions.cjs`]));
  return Array.from({ length: DEVICES }, (_, i) => all[Math.floor(i * all.length / DEVICES)]);
}

function typesOf(devices: ListedDevice[]): string {
  const survey = startSurvey();
  const list = new TextEncoder().encode(JSON.stringify(devices));
  if (devices.length > 0) survey.hear("zigbee2mqtt/bridge/devices", list, true);
  return declarations(survey.house());
}

/** Yields rows for `qth-yarp check`, and one for `deno check`, as an editor's project has it. */
export async function* types(): AsyncGenerator<Row> {
  const devices = await someDevices();
  const having = (fits: (expose: ListedDevice["definition"]["exposes"][0]) => boolean): string[] =>
    devices.filter(({ definition }) => definition.exposes.some(fits)).slice(0, 10)
      .map(({ friendly_name }) => friendly_name);
  const sensors = having(({ property }) => property === "temperature");
  const lamps = having(({ type, features }) =>
    type === "light" && features![0].property === "state"
  );
  const houses: Record<string, string> = {
    "empty house": typesOf([]),
    [`${DEVICES} devices`]: typesOf(devices),
  };
  const config = ["--config", `${ROOT}deno.json`];
  const ours = ["run", "-A", ...config, `${ROOT}cli/main.ts`, "check"];
  const works = [
    ["qth-yarp check", ours, ""],
    // A stated type makes TypeScript list the fields of every topic.
    ["qth-yarp check, with stated types", ours, "<number>"],
    ["deno check", ["check", ...config], ""],
  ] as const;
  const names = Object.keys(houses);
  for (const [work, words, stated] of works) {
    const source = script(sensors, lamps, stated);
    const { seconds } = await interleave(5, names, async (name) => {
      // Deno skips a check that it has made before, unless the files are new.
      const folder = Deno.makeTempDirSync({ prefix: "qth-yarp-bench-" });
      try {
        Deno.writeTextFileSync(join(folder, "topics.ts"), houses[name]);
        Deno.writeTextFileSync(join(folder, "script.ts"), `${source}\n// ${folder}\n`);
        const started = performance.now();
        await output(Deno.execPath(), [...words, join(folder, "script.ts")]);
        return { seconds: (performance.now() - started) / 1000 };
      } finally {
        Deno.removeSync(folder, { recursive: true });
      }
    });
    yield compare(work, "s", seconds, names[1], names[0], { atMost: 2 });
  }
}
