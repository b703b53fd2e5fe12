/** 10,000 registered properties against 1,000. */

import assert from "node:assert/strict";
import { startMosquitto } from "../tests/support/mosquitto.ts";
import { denoRun, ROOT } from "../tests/support/process.ts";
import { until } from "../tests/support/until.ts";
import { startLoad, throughput } from "./relay/load.ts";
import { compare, interleave, type Row } from "./support/measure.ts";

const COUNTS: Record<string, number> = { "1,000 properties": 1000, "10,000 properties": 10_000 };

async function measure(count: number): Promise<{ startUp: number; perMessage: number }> {
  await using broker = await startMosquitto("set_tcp_nodelay true");
  await using load = await startLoad(broker.port, "kelvin/+");
  for (let i = 0; i < count; i++) await load.retain(`celsius/${i}`, 25);
  const env = { ...broker.env, QTH_BENCH_COUNT: `${count}` };
  const started = performance.now();
  await using child = denoRun(`${ROOT}bench/scale/many_properties.ts`, { env });
  await until(() => load.unasked.length >= count, () => `every first publish: ${child.stderr}`);
  assert.deepEqual(load.unasked.map(({ text }) => text), Array(count).fill("298.15"));
  const topicOf = (i: number): string => `celsius/${i * 7919 % count}`;
  await load.exchange(10_000, 10, topicOf); // Warms up.
  const perMessage = 1e6 / throughput(await load.exchange(20_000, 10, topicOf), 10);
  return { startUp: load.unasked.at(-1)!.at - started, perMessage };
}

/** Yields rows for start-up and for the cost of a message. */
export async function* scale(): AsyncGenerator<Row> {
  const [few, many] = Object.keys(COUNTS);
  const { startUp, perMessage } = await interleave(5, [few, many], (name) => measure(COUNTS[name]));
  yield compare("Start", "ms", startUp, many, few, { atMost: 12 });
  yield compare("A message", "µs", perMessage, many, few, {
    atMost: 1.3,
  });
}
