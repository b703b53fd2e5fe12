import assert from "node:assert/strict";
import { shellQuote } from "../../cli/shell_quote.ts";
import * as fc from "../support/fast_check.ts";
import { tempFolder } from "../support/folder.ts";
import { Child } from "../support/process.ts";

Deno.test("the shell reads a quoted word as it was, whatever is in it", async () => {
  const unit = fc.constantFrom(..."ab1 '\"\\$`!*?~#&|;<>(){}[]=+-./\n\té");
  const words = await fc.sample(fc.string({ unit, maxLength: 6 }), { numRuns: 500 });
  const line = `printf '%s\\0' ${words.map(shellQuote).join(" ")}`;
  using folder = tempFolder({ a: "" });
  const { stdout } = await new Child("sh", ["-c", line], { cwd: folder.path }).finished();
  assert.deepEqual(stdout.split("\0").slice(0, -1), words);
  assert.equal(shellQuote("house/+/a-b.ts"), "house/+/a-b.ts");
});
