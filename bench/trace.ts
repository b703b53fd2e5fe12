/** What tracing costs: nothing when it is off, and little of the relay's throughput when it is on. */

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { tempFolder } from "../tests/support/folder.ts";
import { type Child, cli, ROOT } from "../tests/support/process.ts";
import { until } from "../tests/support/until.ts";
import { withRelays } from "./relay.ts";
import { throughput } from "./relay/load.ts";
import { compare, inProcess, interleave, type Row } from "./support/measure.ts";

const [WARM_UP, MESSAGES] = [5000, 20_000];
const IN = (): string => "house/temperature";
const FLAGS: Record<string, string[]> = {
  "`run`": [],
  "`run --trace`": ["--trace"],
  "`run --ui`": ["--ui"],
};

/** The engine beside a copy of itself from which the tracer's hooks have been deleted. */
async function* off(): AsyncGenerator<Row> {
  using copy = tempFolder();
  for (const name of ["mod.ts", "deno.json", "deno.lock", "src", "bench"]) {
    cpSync(`${ROOT}${name}`, copy.at(name), { recursive: true });
  }
  const engine = Deno.readTextFileSync(copy.at("src/value/engine.ts"));
  const bare = engine.replaceAll(/^ *hooks\.observer\?\..*;$/gm, "");
  assert.ok(bare !== engine && !bare.includes(".observer"), "The hooks were not all found.");
  copy.write("src/value/engine.ts", bare);

  const roots: Record<string, string> = { "Hooks unused": ROOT, "Hooks deleted": `${copy.path}/` };
  const [ours, peer] = Object.keys(roots);
  for (const shape of ["chain", "fan-out"]) {
    const { cost } = await interleave(9, [ours, peer], (name) => {
      const contestant = pathToFileURL(`${roots[name]}bench/engine/contestant.ts`);
      return inProcess<{ cost: number }>(contestant, "map", shape);
    });
    yield compare(`Tracing off, ${shape}`, "ns/node", cost, ours, peer, { atMost: 1.05 });
  }
}

/** Asks for changes as often as the page does, until it has been told of `count` publishes. */
async function watchPage(child: Child, count: number): Promise<void> {
  const [url] = await child.printed(/http:\/\/127\S+/);
  for (let summary = { version: 0, publishCount: 0 }; summary.publishCount < count;) {
    await new Promise((resolve) => setTimeout(resolve, 400));
    const answer = await fetch(`${url}state?script=1&since=${summary.version}`);
    summary = (await answer.json()).changes.summary;
  }
}

async function relayWith(flags: string[]): Promise<{ rate: number }> {
  return await withRelays(
    (options) => cli(["run", ...flags, `${ROOT}examples/kelvin.ts`], options),
    1,
    async (load, child) => {
      const watching = flags.includes("--ui") && watchPage(child, WARM_UP + MESSAGES);
      await load.exchange(WARM_UP, 10, IN);
      const rate = throughput(await load.exchange(MESSAGES, 10, IN), 10);
      await watching;
      if (flags.includes("--trace")) {
        const traced = (): number => child.stderr.split("message on house/temperature").length - 1;
        await until(() => traced() === WARM_UP + MESSAGES, () => `every trace, after ${traced()}`);
      }
      return { rate };
    },
  );
}

/** Yields rows for the engine with tracing off, and for the relay with it on. */
export async function* trace(): AsyncGenerator<Row> {
  yield* off();
  const [plain, ...traced] = Object.keys(FLAGS);
  const { rate } = await interleave(7, [plain, ...traced], (name) => relayWith(FLAGS[name]));
  for (const name of traced) {
    yield compare("Relay, traced", "messages/s", rate, name, plain, { atLeast: 0.8 });
  }
}
