/** Whether memory stays flat over a long run, through Mosquitto. */

import { startMosquitto } from "../tests/support/mosquitto.ts";
import { compare, figureOf, inProcess, type Row } from "./support/measure.ts";

const CONTESTANT = new URL("./soak/contestant.ts", import.meta.url);

const WORK = {
  messages: "Heap over 1,000,000 events",
  cycles: "Heap over 100,000 pipelines",
};

/** Yields a row for each kind of work. */
export async function* soak(): AsyncGenerator<Row> {
  for (const [name, work] of Object.entries(WORK)) {
    await using broker = await startMosquitto("set_tcp_nodelay true");
    const heaps = await inProcess<number[]>(CONTESTANT, name, `${broker.port}`);
    const figures = {
      "first half": figureOf(heaps.slice(0, 5)),
      "last half": figureOf(heaps.slice(5)),
    };
    yield compare(work, "MiB", figures, "last half", "first half", { atMost: 1.1 });
  }
}
