import assert from "node:assert/strict";
import { Empty, getField, getFields, NoValue, setProperty, testHarness } from "../../../mod.ts";
import { heard } from "../../support/heard.ts";

const TEXT = { codec: "text" } as const;

Deno.test("only a message with the field changes it, and unknown is never a reading", async () => {
  await using home = testHarness();
  const field = getField("t", "a.b", { initial: "none" });
  const changes = heard(field);
  for (const message of [{}, { a: null }, { a: { c: 1 } }, 5, null, [], { "a.b": 1 }]) {
    await home.sendEvent("t", message);
  }
  assert.deepEqual([field.value, changes], ["none", []]);
  for (const b of ["0", "null", "NaN", '"unknown"', '"Unavailable"', '""', '""']) {
    await home.sendEvent("t", `{"a":{"b":${b}}}`, TEXT);
  }
  await home.cutLink();
  await home.restoreLink();
  await home.setProperty("t", Empty);
  assert.deepEqual(changes, [0, NoValue, NoValue, NoValue, NoValue, "", ""]);
});

Deno.test("a path may have dots and indices, finds no inherited key, and may be empty", async () => {
  await using home = testHarness();
  const paths = [["a.b", 1], "list.0", "constructor", "list.length", []];
  const fields = paths.map((path) => getField("t", path));
  const message = { "a.b": [1, 2], list: ["x"] };
  await home.sendEvent("t", message);
  assert.deepEqual(fields.map(({ value }) => value), [2, "x", NoValue, 1, message]);
});

Deno.test("as reads what devices say, and reports what does not fit", async () => {
  const cases = {
    number: [["21.5", 21.5], ['" -3 "', -3], ["1e3", 1000], ["+2", 2]],
    boolean: [["ON", true], ['"off"', false], ["true", true], ["0", false], ['"1"', true]],
  } as const;
  const misfits = {
    number: ['""', "true", "0x10", "[1]", "Infinity"],
    boolean: ["2", "open", "[1]"],
  };
  for (const as of ["number", "boolean"] as const) {
    await using home = testHarness();
    const field = getField("t", [], { as: as as "number" });
    for (const [payload, content] of cases[as]) {
      await home.sendEvent("t", payload, TEXT);
      assert.equal(field.value, content, payload);
    }
    for (const payload of misfits[as]) {
      await home.sendEvent("t", 1);
      await assert.rejects(home.sendEvent("t", payload, TEXT), /The payload of "t" is .*, not /);
      assert.equal(field.value, NoValue);
      await home.advance("2m");
    }
  }
});

Deno.test("a retained field replaces the initial content before anything is published", async () => {
  await using home = testHarness();
  await home.setProperty("t", { a: 1 });
  setProperty("out", [getField("t", "a", { initial: 0 }), getField("t", "b", { initial: 9 })]);
  await home.advance(0);
  assert.deepEqual(home.published("out"), [[1, 9]]);
});

Deno.test("getFields has the known readings, until a topic says null or is deleted", async () => {
  await using home = testHarness();
  const all = getFields("z/#", "v");
  for (const topic of ["z/a", "z/b/c", "z/d"]) await home.setProperty(topic, { v: topic.length });
  await home.sendEvent("z/b/c", { other: 1 });
  await home.sendEvent("z/b/c", "[not json", TEXT);
  await home.sendEvent("z/a", { v: null });
  await home.setProperty("z/d", Empty);
  assert.deepEqual(all.value, { "z/b/c": 5 });
});

Deno.test("a bad argument is named", async () => {
  await using home = testHarness();
  assert.throws(() => getField("z/+", "a"), /use getFields/);
  for (const path of ["", "a..b", undefined, [null], { as: "number" }]) {
    assert.throws(() => getField("t", path as never), /The path of getField must be/);
  }
  assert.throws(() => getField("t", "a", { as: "text" as never }), /option as of getField/);
  assert.throws(() => getField("t", "a", { as: "number", initial: "0" as never }), /initial/);
  assert.throws(() => getFields("t", "a", { initial: 1 } as never), /no option "initial"/);
  getField("t", "a");
  await assert.rejects(home.sendEvent("t", "ON", TEXT), /Skipped a message on "t"/);
});
