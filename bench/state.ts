/** What kept state costs: a relay and a large window with it on, and restoring that window. */

import assert from "node:assert/strict";
import process from "node:process";
import { keepState, len, timeWindow, Value } from "../mod.ts";
import { endKeeping } from "../src/storage/kept/keep_state.ts";
import { VirtualClock } from "../src/testing/virtual_clock.ts";
import { setClock } from "../src/time/clock.ts";
import { tempFolder } from "../tests/support/folder.ts";
import { denoRun, NARROW, ROOT } from "../tests/support/process.ts";
import { withRelays } from "./relay.ts";
import { throughput } from "./relay/load.ts";
import { compare, inProcess, interleave, type Row } from "./support/measure.ts";

const SELF = new URL(import.meta.url);
const [ON, OFF] = ["state on", "state off"];
const SIZE = 200_000;
/** As many pulses fall into one save as at the relay's full rate. */
const PULSES_PER_MILLISECOND = 4;
const pulseOf = (n: number): number => n % 5000 / 10;

function script(path: string | undefined): { pulses: Value<number>; count: Value<number> } {
  if (path !== undefined) keepState(path);
  const pulses = new Value<number>();
  return { pulses, count: len(timeWindow(pulses, `${SIZE / PULSES_PER_MILLISECOND}ms`)) };
}

/** Pulses a second of processor time, with the window full. It leaves the full window in `path`. */
async function pulseRate(path: string | undefined): Promise<number> {
  const clock = new VirtualClock();
  setClock(clock);
  const { pulses, count } = script(path);
  await clock.advanceAsync(0);
  let before = process.cpuUsage();
  for (let n = 0; n < 5 * SIZE; n++) {
    if (n === 2 * SIZE) before = process.cpuUsage();
    if (n % PULSES_PER_MILLISECOND === 0) clock.advance(1);
    pulses.setInstantaneousValue(pulseOf(n));
  }
  const { user, system } = process.cpuUsage(before);
  assert.equal(count.value, SIZE);
  endKeeping(true);
  return 3 * SIZE / (user + system) * 1e6;
}

/** Milliseconds from opening the store until the window is back. */
async function timeToRestore(path: string): Promise<number> {
  setClock(new VirtualClock(5 * SIZE / PULSES_PER_MILLISECOND));
  script(`${path}.warm-up`); // Loads SQLite, which a script does once whatever it keeps.
  await Promise.resolve();
  const started = performance.now();
  const { count } = script(path);
  await Promise.resolve();
  const elapsed = performance.now() - started;
  assert.equal(count.value, SIZE);
  endKeeping("killed");
  return elapsed;
}

/** Milliseconds to read and parse the same window from a JSON file of `[time, content]` entries. */
function timeToParse(path: string): number {
  const entries = Array.from({ length: SIZE }, (_, n) => [n >> 2, pulseOf(n)]);
  Deno.writeTextFileSync(path, JSON.stringify(entries));
  const started = performance.now();
  const parsed = JSON.parse(Deno.readTextFileSync(path));
  const elapsed = performance.now() - started;
  assert.equal(parsed.length, SIZE);
  return elapsed;
}

async function relayRate(isOn: boolean): Promise<{ rate: number }> {
  using folder = tempFolder();
  const first = `import { keepState } from "qth-yarp"; keepState("${folder.at("k.state")}");\n`;
  const source = Deno.readTextFileSync(`${ROOT}examples/kelvin.ts`);
  const path = folder.write("kelvin.ts", isOn ? first + source : source);
  const grants = [...NARROW, `--allow-read=${folder.path}`, `--allow-write=${folder.path}`];
  return await withRelays((options) => denoRun(path, options, grants), 1, async (load) => {
    await load.exchange(5000, 10, () => "house/temperature"); // Warms up.
    return { rate: throughput(await load.exchange(15_000, 10, () => "house/temperature"), 10) };
  });
}

/** Yields rows for the relay, the window, and its restoration. */
export async function* state(): AsyncGenerator<Row> {
  const relay = await interleave(5, [ON, OFF], (name) => relayRate(name === ON));
  yield compare("Relay", "messages/s", relay.rate, ON, OFF, { atLeast: 0.9 });

  using folder = tempFolder();
  let stores = 0;
  const window = await interleave<"rate">(
    5,
    [ON, OFF],
    (name) => inProcess(SELF, "pulse", ...name === ON ? [folder.at(`${++stores}.state`)] : []),
  );
  yield compare("len(timeWindow) of 200,000", "pulses/s", window.rate, ON, OFF, { atLeast: 0.9 });

  const { time } = await interleave<"time">(
    7,
    ["restore", "parse"],
    (name) => inProcess(SELF, name, folder.at(name === "parse" ? "window.json" : "1.state")),
  );
  yield compare("That window after a restart", "ms", time, "restore", "parse", { atMost: 2 });
}

if (import.meta.main) {
  const [job, path] = Deno.args;
  const result = job === "pulse"
    ? { rate: await pulseRate(path) }
    : { time: job === "parse" ? timeToParse(path) : await timeToRestore(path) };
  console.log(JSON.stringify(result));
}
