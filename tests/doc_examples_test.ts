/**
 * Runs every example in the library's comments. `deno test --doc src` does the same, but starts an
 * isolate and loads the library for each one, which takes far longer than the examples do.
 */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { ROOT } from "./support/process.ts";
import { sourceFiles } from "./support/source_files.ts";

for (const file of ["mod.ts", ...sourceFiles("src")]) {
  const source = readFileSync(ROOT + file, "utf8");
  const blocks = [...source.matchAll(/^ *\* ```(.*)\n([^]*?)^ *\* ```$/gm)];
  // An example that is fenced in some other way must not go unrun.
  assert.equal(blocks.length * 2, source.split("```").length - 1, `the fences of ${file}`);
  for (const { 1: language, 2: body, index } of blocks) {
    if (language === "ts ignore") continue;
    const place = `${file}:${source.slice(0, index).split("\n").length}`;
    Deno.test(`the example at ${place} runs`, async () => {
      const code = `// ${place}\n${body.replace(/^ *\* ?/gm, "")}`;
      await import(`data:application/typescript,${encodeURIComponent(code)}`);
    });
  }
}
