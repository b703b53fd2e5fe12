import assert from "node:assert/strict";
import { compactJson, indentJson } from "../../cli/json_text.ts";
import * as fc from "../support/fast_check.ts";

Deno.test("JSON is compacted and indented as JSON.stringify would, without being rebuilt", () => {
  fc.assert(
    fc.property(fc.jsonValue(), (content) => {
      const compact = compactJson(JSON.stringify(content, null, "\t"));
      assert.equal(compact, JSON.stringify(content));
      assert.equal(indentJson(compact), JSON.stringify(content, null, 2));
    }),
    fc.runs(500),
  );
  assert.equal(compactJson('{"2": 1.0, "1": 1e999}'), '{"2":1.0,"1":1e999}');
});
