import assert from "node:assert/strict";
import * as yarp from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { heard } from "../support/heard.ts";
import { type Case, disagreements, FORMS } from "./cpython_table.ts";

const ORDERINGS = ["lt", "le", "ge", "gt", "min", "max"];
const BIG = 1311768467463790321n;

function check(cases: Case[]): void {
  for (const form of Object.values(FORMS)) assert.deepEqual(disagreements(cases, form), []);
}

Deno.test("NaN has no place in an order, wherever it stands", () => {
  const pairs = [[NaN, 18], [NaN, NaN], [[1, NaN], [1, 2]], [new Date(NaN), new Date(0)]];
  const lists = [[NaN], [NaN, 1, 2], [1, NaN, 2], [1, 2, NaN]];
  check([
    ...ORDERINGS.flatMap((name) =>
      pairs.flatMap(([a, b]): Case[] => [[name, [a, b], "unknown"], [name, [b, a], "unknown"]])
    ),
    ...["min", "max", "sorted"].flatMap((name): Case[] => [
      ...lists.map((list): Case => [name, [list], "unknown"]),
      [name, [["1", "x"], { key: Number }], "unknown"],
    ]),
    ["lt", [[1, NaN], [2, 0]], [true]],
    ["le", [Infinity, Infinity], [true]],
  ]);
});

Deno.test("NaN is neither true nor false, nor an integer, but arithmetic passes it on", () => {
  check([
    ...["not", "bool", "truth", "int", "round", "index", "hex", "invert"]
      .map((name): Case => [name, [NaN], "unknown"]),
    ["any", [[0, NaN]], "unknown"],
    ["any", [[NaN, 1]], [true]],
    ["all", [[1, NaN]], "unknown"],
    ["all", [[NaN, 0]], [false]],
    ["and", [true, NaN], "unknown"],
    ["and", [NaN, false], [false]],
    ["or", [NaN, false], "unknown"],
    ["or", [true, NaN], [true]],
    ["add", [NaN, 1], [NaN]],
  ]);
});

Deno.test("a failed reading between two good ones turns nothing on or off", () => {
  using faults = collectFaults();
  const celsius = new yarp.Value(17);
  const heating = heard(celsius.mul(1).gt(20).not());
  const warmedUp = heard(yarp.fallingEdge(celsius.lt(18)));
  celsius.value = NaN;
  celsius.value = 17;
  assert.deepEqual([heating, warmedUp, faults.length], [[yarp.NoValue, true], [], 0]);
});

Deno.test("a bigint is compared and spelt exactly, and arithmetic refuses it", () => {
  check([
    ["eq", [BIG, Number(BIG)], [false]],
    ["eq", [2n ** 60n, 2 ** 60], [true]],
    ["lt", [BIG, BIG + 1n], [true]],
    ["max", [[5, BIG]], [BIG]],
    ["str", [BIG], ["1311768467463790321"]],
    ["strFormat", ["{}", BIG], ["1311768467463790321"]],
    ["hex", [-BIG], ["-0x123456789abcdef1"]],
    ["add", [BIG, 1], "error"],
  ]);
});
