import assert from "node:assert/strict";
import * as fc from "fast-check";
import { compactJson, indentJson } from "../../cli/json_text.ts";

Deno.test("JSON is compacted and indented as JSON.stringify would, without being rebuilt", () => {
  fc.assert(
    fc.property(fc.jsonValue(), (content) => {
      const compact = compactJson(JSON.stringify(content, null, "\t"));
      assert.equal(compact, JSON.stringify(content));
      assert.equal(indentJson(compact), JSON.stringify(content, null, 2));
    }),
    { seed: 1, numRuns: 500 },
  );
  assert.equal(compactJson('{"2": 1.0, "1": 1e999}'), '{"2":1.0,"1":1e999}');
});
