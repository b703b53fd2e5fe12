/** What the CPython table cannot say: missing readings, limits, and contents that are not JSON. */

import assert from "node:assert/strict";
import { NoValue, Value } from "../../mod.ts";
import { collectFaults } from "../support/faults.ts";
import { FORMS } from "./cpython_table.ts";

/** An operator, its operands, and its result or the fault that it reports. */
type Row = [name: string, operands: unknown[], expected: unknown];

function check(title: string, rows: Row[]): void {
  Deno.test(title, () => {
    for (const [name, [first, ...rest], expected] of rows) {
      using faults = collectFaults();
      const result = FORMS.continuous(name, first, rest);
      if (expected instanceof RegExp) {
        assert.match(faults.join(), expected, `${name} gave ${String(result)}`);
      } else assert.deepEqual([name, result, ...faults], [name, expected]);
    }
  });
}

const date = (text: string) => Temporal.PlainDate.from(text);

check("a NoValue operand gives NoValue", [
  ["add", [1, NoValue], NoValue],
  ["truediv", [NoValue, 0], NoValue],
  ["eq", [NoValue, NoValue], NoValue],
  ["not", [NoValue], NoValue],
  ["str", [NoValue], NoValue],
  ["len", [NoValue], NoValue],
  ["round", [1.5, NoValue], NoValue],
  ["slice", ["abc", NoValue], NoValue],
  ["getattr", [NoValue, "a", 0], NoValue],
  ["getattr", [{}, NoValue, 0], NoValue],
  ["call", [Math.abs, NoValue], NoValue],
  ["sorted", [[2, 1], { reverse: NoValue }], NoValue],
]);

check("NoValue inside an operand counts only where the result depends on it", [
  ["sum", [[1, NoValue]], NoValue],
  ["max", [[1, NoValue]], NoValue],
  ["sorted", [[NoValue]], NoValue],
  ["eq", [[NoValue], [1]], NoValue],
  ["str", [{ a: NoValue }], NoValue],
  ["strFormat", ["{a:.1f}", { a: NoValue }], NoValue],
  ["strFormat", ["{a}", { a: 1, b: NoValue }], "1"],
  ["contains", [[NoValue, 1], 1], true],
  ["contains", [[NoValue, 1], 2], NoValue],
  ["len", [[NoValue]], 1],
  ["getitem", [[NoValue, 1], 1], 1],
  ["map", [(x: number) => x + 1, [1, NoValue]], [2, NoValue]],
]);

check("one dead sensor does not silence another", [
  ["or", [NoValue, true], true],
  ["or", [true, NoValue], true],
  ["or", [false, NoValue], NoValue],
  ["or", [1, NoValue], NoValue],
  ["and", [NoValue, false], false],
  ["and", [true, NoValue], NoValue],
  ["xor", [true, NoValue], NoValue],
  ["any", [[NoValue, true]], true],
  ["any", [[NoValue, false]], NoValue],
  ["all", [[NoValue, false]], false],
  ["all", [[NoValue, true]], NoValue],
]);

check("is and isNot compare NoValue like any content", [
  ["is", [NoValue, NoValue], true],
  ["is", [null, NoValue], false],
  ["isNot", [1, NoValue], true],
  ["is", [1, true], false],
  ["is", [[], []], false],
]);

check("null is never taken for 0", [
  ["lt", [null, 18], NoValue],
  ["neg", [null], NoValue],
  ["float", [null], NoValue],
  ["matmul", [[1, null], [1, 1]], NoValue],
  ["min", [[{ t: null }, { t: 1 }], { key: (x: { t: unknown }) => x.t }], NoValue],
  ["getattr", [null, "a"], NoValue],
  ["getattr", [null, "a", 5], 5],
  ["eq", [null, 0], false],
]);

check("bits are exact or refused", [
  ["or", [2 ** 52, 1], 2 ** 52 + 1],
  ["lshift", [3, 100], 3 * 2 ** 100],
  ["or", [2 ** 53, 1], /no number holds it exactly/],
  ["invert", [2 ** 53], /no number holds it exactly/],
  ["and", [2 ** 60, 1], /low bits may have been lost/],
  ["int", ["ffffffffffffffff", 16], /no number holds it exactly/],
]);

check("absurd sizes are refused rather than computed", [
  ["mul", ["ab", 1e15], /longer than 10000000/],
  ["mul", [1e9, [0]], /longer than 10000000/],
  ["mul", [[], 1e15], []],
  ["pow", [7, 1e15], /too large/],
  ["pow", [-1, 1e15 + 1], -1],
  ["lshift", [1, 1e15], /too large/],
  ["lshift", [0, 1e15], 0],
  ["rshift", [-5, 1e15], -1],
  ["round", [1.5, 1e15], 1.5],
  ["round", [1.5, -1e15], 0],
  ["strFormat", ["{:999999999999}", 1], /at most 10000/],
  ["strFormat", ["{:0999999999999,}", 1], /at most 10000/],
  ["strFormat", ["{:.999999999f}", 1], /at most 10000/],
  ["strFormat", ["{[".repeat(500_000)], /well-formed field/],
  ["mod", ["%*d", [1e12, 1]], /at most 10000/],
  ["int", ["1".repeat(1e6)], /more than 4300 digits/],
  ["matmul", [Array(4000).fill([1]), [Array(4000).fill(1)]], /more than 10000000/],
]);

const hostile = JSON.parse('{"__proto__": {"admin": true}, "constructor": 1}');

check("__proto__ and constructor are only data", [
  ["getattr", [hostile, "__proto__"], { admin: true }],
  ["getitem", [hostile, "constructor"], 1],
  ["getattr", [hostile, "admin", false], false],
  ["or", [{}, hostile], hostile],
  ["contains", [{}, "constructor"], false],
  ["eq", [{ constructor: 1, other: {} }, hostile], false],
  ["strFormat", ["{constructor}", {}], /with the key "constructor"/],
  ["strFormat", ["{0.constructor}", "a"], /no attribute "constructor"/],
  ...["__proto__", "constructor", "__defineGetter__"].flatMap((name): Row[] => [
    ["getitem", [{}, name], /there is no key/],
    ["getitem", [[], name], /is not an integer/],
    ...[{}, [], "", 1, Math.abs, date("2030-01-01")]
      .map((object): Row => ["getattr", [object, name], /there is no attribute/]),
  ]),
]);

check("getattr reads keys and properties, and falls back when told to", [
  ["getattr", [{ a: null }, "a", 1], null],
  ["getattr", [{}, "a", null], null],
  ["getattr", [{}, "a", NoValue], NoValue],
  ["getattr", [{ a: 1 }, "a", NoValue], 1],
  ["getattr", [date("2030-05-01"), "month"], 5],
  ["strFormat", ["{0.rooms[1].name}", { rooms: [{}, { name: "loft" }] }], "loft"],
]);

Deno.test("a method is bound to its content, and a call follows both function and arguments", () => {
  const reading = new Value(19.26);
  const digits = new Value(1);
  const text = reading.getattr("toFixed").call(digits);
  assert.equal(text.value, "19.3");
  reading.value = 20;
  digits.value = 2;
  assert.equal(text.value, "20.00");
});

check("matmul multiplies matrices and vectors", [
  ["matmul", [[[1, 2], [3, 4]], [[5, 6, 7], [8, 9, 0]]], [[21, 24, 7], [47, 54, 21]]],
  ["matmul", [[1, 2], [[5, 6], [7, 8]]], [19, 22]],
  ["matmul", [[1, 2], [3, 4]], 11],
  ["matmul", [[1, 2], [3]], /a row of 2 does not fit a column of 1/],
  ["matmul", [[1, 2], [[1, 2], [3]]], /differ in length/],
  ["matmul", [2, 3], /not an array of numbers/],
]);

const byLength = (word: string) => word.length;

check("Python's keyword arguments are a last object", [
  ["sorted", [["bb", "a", "cc"], { key: byLength, reverse: true }], ["bb", "cc", "a"]],
  ["max", ["a", "bb", "cc", { key: byLength }], "bb"],
  ["min", [[], { default: null }], null],
  ["min", [1, 2, { default: 0 }], /a default needs a single collection/],
  ["sorted", [[], { reversed: true }], /the options are key and reverse, not "reversed"/],
  ["sorted", [[], byLength], /is not an object of options/],
  ["zip", [[1], [2], { strict: true }], [[1, 2]]],
  ["zip", [[1], [2, 3], { strict: true }], /the lengths differ/],
  ["map", [Math.max, [1, 5, 9], [4, 2]], [4, 5]],
  ["map", [parseInt, ["7", "7", "7"]], [7, 7, 7]],
]);

check("dates, Maps and Sets are compared, counted and spelt", [
  ["lt", [date("2030-01-02"), date("2030-01-10")], true],
  ["ge", [new Date(5), new Date(5)], true],
  ["lt", [date("2030-01-02"), new Date(0)], /have no order/],
  ["eq", [date("2030-01-02"), date("2030-01-02")], true],
  ["eq", [new Date(1), new Date(2)], false],
  ["eq", [NaN, NaN], false],
  ["getitem", [new Map([[1, "on"]]), 1], "on"],
  ["getitem", [new Uint8Array([7, 8]), -1], 8],
  ["contains", [new Set(["a"]), "a"], true],
  ["bool", [new Map()], false],
  ["bool", [date("2030-01-02")], true],
  ["str", [[date("2030-01-02"), new Map([[1, new Set("a")]])]], "[2030-01-02, {1: {'a'}}]"],
]);
