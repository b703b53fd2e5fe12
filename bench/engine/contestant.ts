/** Measures one library on one shape of graph, checks its results, and prints the figure as JSON. */

import assert from "node:assert/strict";
import { heapUsed } from "../support/measure.ts";
import { LIBRARIES } from "./libraries.ts";

const [name, shape] = Deno.args;
const library = await LIBRARIES[name]();
const { cell: source, set } = library.source(0);

/** Builds the graph. Gives its outputs, each of which should be the input plus its offset. */
const SHAPES: Record<string, () => { nodes: number; outputs: [unknown, number][] }> = {
  chain() {
    let end = source;
    for (let i = 0; i < 100; i++) end = library.plus(end, 1);
    return { nodes: 100, outputs: [[end, 100]] };
  },
  "fan-out": () => ({
    nodes: 1000,
    outputs: Array.from({ length: 1000 }, (_, i) => [library.plus(source, i), i]),
  }),
  diamonds() {
    let end = source;
    for (let i = 0; i < 33; i++) end = library.mean(library.plus(end, 1), library.plus(end, 3));
    return { nodes: 99, outputs: [[end, 66]] };
  },
};

function nanosecondsPerNode(): number {
  const { nodes, outputs } = SHAPES[shape]();
  const seen = { input: 0, right: 0, all: 0 };
  for (const [cell, offset] of outputs) {
    library.watch(cell, (content) => {
      seen.all++;
      if (content === seen.input + offset) seen.right++;
    });
  }
  const updates = Math.round(5e6 / nodes);
  const pass = (): number => {
    seen.right = seen.all = 0;
    const start = performance.now();
    for (let i = 0; i < updates; i++) set(++seen.input);
    const elapsed = performance.now() - start;
    assert.deepEqual([seen.right, seen.all], [updates * outputs.length, updates * outputs.length]);
    return elapsed * 1e6 / updates / nodes;
  };
  pass(); // Warms up.
  return pass();
}

/** In watched chains of 100, since a signal that nobody watches is not linked into its graph. */
function bytesPerNode(): number {
  const cells = new Array(100_000).fill(undefined);
  let right = 0;
  const before = heapUsed();
  for (let i = 0; i < cells.length; i++) {
    cells[i] = library.plus(i % 100 === 0 ? source : cells[i - 1], 1);
    if (i % 100 === 99) library.watch(cells[i], (content) => content === 107 && right++);
  }
  set(7);
  const after = heapUsed();
  assert.equal(right, cells.length / 100);
  return (after - before) / cells.length;
}

console.log(JSON.stringify({ cost: shape === "heap" ? bytesPerNode() : nanosecondsPerNode() }));
