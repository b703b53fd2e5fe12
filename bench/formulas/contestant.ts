/** Enters one shape of graph as lines of the REPL, checks its results, and prints the figure as JSON. */

import assert from "node:assert/strict";
import { Notebook } from "../../cli/repl/names/notebook.ts";
import type { Value } from "../../mod.ts";

const [setting, shape] = Deno.args;

const times = <T>(count: number, make: (i: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));

/** Each line makes one node from `n0`. Each output should be the input plus its offset. */
const SHAPES: Record<string, () => { lines: string[]; outputs: [name: string, offset: number][] }> =
  {
    chain: () => ({ lines: times(100, (i) => `n${i + 1} = n${i} + 1`), outputs: [["n100", 100]] }),
    "fan-out": () => ({
      lines: times(1000, (i) => `out${i} = n0 + ${i}`),
      outputs: times(1000, (i) => [`out${i}`, i]),
    }),
    diamonds: () => ({
      lines: times(33, (i) => [
        `a${i} = n${i} + 1`,
        `b${i} = n${i} + 3`,
        `n${i + 1} = (a${i} + b${i}) / 2`,
      ]).flat(),
      outputs: [["n33", 66]],
    }),
  };

async function entered(text: string): Promise<Notebook> {
  if (setting === "bare") {
    const notebook = new Notebook(() => 0);
    await notebook.enter({ text });
    return notebook;
  }
  const { ReplSession } = await import("../../cli/repl/session.ts");
  const connect = (): never => assert.fail("The benchmark has no topics.");
  const broker = { name: "none", connect, onStatus() {}, onDryRun() {}, async close() {} };
  const session = new ReplSession(broker, {
    width: 80,
    print: (lines) => assert.ifError(lines[0]),
  });
  await session.enter({ text }, undefined, true);
  return session.notebook;
}

const { lines, outputs } = SHAPES[shape]();
const { table } = await entered(["n0 = new Value(0)", ...lines].join("\n"));
const source = table.valueOf("n0") as Value<number>;
let [input, right, wrong] = [0, 0, 0];
for (const [name, offset] of outputs) {
  (table.valueOf(name) as Value).onValueChanged((content) => {
    if (content === input + offset) right++;
    else wrong++;
  });
}

const updates = Math.round((setting === "bare" ? 5e6 : 2e5) / lines.length);
function nanosecondsPerNode(): number {
  right = 0;
  const start = performance.now();
  for (let i = 0; i < updates; i++) source.value = ++input;
  const elapsed = performance.now() - start;
  assert.deepEqual([right, wrong], [updates * outputs.length, 0]);
  return elapsed * 1e6 / updates / lines.length;
}

nanosecondsPerNode(); // Warms up.
console.log(JSON.stringify({ cost: nanosecondsPerNode() }));
