import assert from "node:assert/strict";
import { disagreements, FORMS, readCases } from "./cpython_table.ts";

const cases = readCases(new URL("cpython_table.jsonl", import.meta.url));

for (const [name, form] of Object.entries(FORMS)) {
  Deno.test(`the ${name} form of each operator gives what CPython gives`, () => {
    assert.ok(cases.length >= 5000);
    assert.deepEqual(disagreements(cases, form), []);
  });
}

Deno.test("the replay notices a wrong result, a missing error and a needless one", () => {
  const wrong: typeof cases = [["add", [1, 1], [3]], ["add", [1, 1], "fails"], [
    "add",
    [1, "1"],
    "unknown",
  ]];
  assert.equal(disagreements(wrong, FORMS.continuous).length, 3);
});
