import assert from "node:assert/strict";
import { itemsOf, membersOf } from "../../src/qth/json_members.ts";
import { decodeText, encodeText } from "../../src/qth/payload.ts";
import { formatRegistration, parseEntry, parseRegistration } from "../../src/qth/registration.ts";
import * as fc from "../support/fast_check.ts";

const withAction = (json: string) =>
  encodeText(`{"description": null, "topics": {"t": {"on_unregister" : ${json} ,
    "behaviour": "PROPERTY-1:N", "description": "\\"on_unregister\\": 1, {"}}}`);

Deno.test("on_unregister is kept as it was written, also when the registration is rewritten", () => {
  const numbers = ["20.0", "9007199254740993", "1e400", "-0", "Infinity", "-Infinity", "NaN"];
  for (const json of [...numbers, "null", '"a,}\\\\"', '{"b": [1.0, NaN], "1": {}}', "[]"]) {
    const read = parseRegistration(withAction(json));
    for (const { topics } of [read, parseRegistration(formatRegistration(read))]) {
      assert.equal(decodeText(topics.get("t")!.action!), json);
    }
  }
});

Deno.test("the text of each member and item parses to that member or item", async () => {
  await fc.assert(fc.asyncProperty(
    fc.dictionary(fc.string(), fc.jsonValue()),
    fc.nat(2),
    (object, indent) => {
      const json = JSON.stringify(object, null, indent);
      const members = [...membersOf(json)].map(([key, text]) => [key, JSON.parse(text)]);
      assert.deepEqual(members, Object.entries(JSON.parse(json)));
      const list = JSON.stringify(Object.values(object), null, indent);
      assert.deepEqual(itemsOf(list).map((text) => JSON.parse(text)), JSON.parse(list));
      return Promise.resolve();
    },
  ));
});

Deno.test("deleting wins over on_unregister, but an event has nothing to delete", () => {
  const action = (behaviour: string, more: object) =>
    parseEntry("t", JSON.stringify({ behaviour, delete_on_unregister: true, ...more })).action;
  assert.deepEqual(action("PROPERTY-1:N", { on_unregister: 1 }), new Uint8Array());
  assert.deepEqual(action("EVENT-1:N", { on_unregister: 1 }), encodeText("1"));
  assert.equal(action("EVENT-1:N", {}), undefined);
});

Deno.test("a bad entry is skipped alone, and a bad whole is refused", () => {
  const good = { behaviour: "EVENT-N:1" };
  const topics = { "a/#": good, b: 1, c: { behaviour: "X" }, d: { ...good, description: 1 }, good };
  const payload = encodeText(JSON.stringify({ topics }));
  const skipped: string[] = [];
  const read = parseRegistration(payload, (topic) => skipped.push(topic));
  assert.deepEqual([[...read.topics.keys()], skipped], [["good"], ["a/#", "b", "c", "d"]]);
  assert.throws(() => parseRegistration(payload), /wildcard/);
  for (const text of ["", "[]", "{", "{}", '{"topics":[]}', '{"topics":{},"description":1}']) {
    assert.throws(() => parseRegistration(encodeText(text), () => {}), /JSON|object|description/);
  }
});
