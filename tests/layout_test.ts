/** The rules of the source's layout: imports run one way, and a name means one thing. */

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./support/process.ts";
import { sourceFiles } from "./support/source_files.ts";

/** The other folders that each may import from. All of cli/ may import from src/ and from cli/ itself. */
const ALLOWED: Record<string, string[]> = {
  "src/value": [],
  "src/operators": ["src/value"],
  "src/combinators": ["src/value", "src/operators"],
  "src/time": ["src/value"],
  "src/storage": ["src/value", "src/time"],
  "src/mqtt": ["src/value", "src/time"],
  "src/qth": ["src/value", "src/time", "src/mqtt"],
  "src/devices": ["value", "operators", "combinators", "time", "mqtt", "qth"].map((f) =>
    `src/${f}`
  ),
  "src/trace": ["src/value", "src/time", "src/mqtt", "src/qth"],
  "src/testing": ["src/value", "src/time", "src/storage", "src/mqtt", "src/qth"],
  "cli/repl": ["cli/broker", "cli/demo", "cli/house", "cli/listing", "cli/ui"],
  "cli/shell": ["cli/listing"],
  "cli/sandbox": ["cli/broker", "cli/house", "cli/recording", "cli/ui"],
  "cli/listing": [],
};

const sources = new Map(
  ["src", "cli"].flatMap(sourceFiles).map((file) => [file, readFileSync(ROOT + file, "utf8")]),
);

function importsOf(file: string, pattern: RegExp): string[] {
  return [...sources.get(file)?.matchAll(pattern) ?? []].map(([, to]) => join(dirname(file), to));
}

const folderOf = (file: string) => dirname(file).split("/").slice(0, 2).join("/");

Deno.test("imports between folders run one way", () => {
  const wrong = [...sources.keys()].flatMap((file) => {
    const from = folderOf(file);
    if (from === "src" || (file.startsWith("cli/") && !(from in ALLOWED))) return [];
    const isAllowed = (to: string) =>
      to === from || ALLOWED[from].includes(to) ||
      (file.startsWith("cli/") && !to.startsWith("cli/"));
    return importsOf(file, /^(?! \*).*(?:from |import\(?\s?)"(\.[^"]+)"/gm)
      .filter((target) => !isAllowed(folderOf(target)))
      .map((target) => `${file} imports ${target}`);
  });
  assert.ok(sources.size > 0);
  assert.deepEqual(wrong, []);
});

Deno.test("no modules import each other in a circle at run time", () => {
  const AT_RUN_TIME = /^(?:import|export) (?!type )(?:[^;"]*from )?"(\.[^"]+)"/gm;
  const finished = new Set<string>();
  const circles: string[] = [];
  const visit = (file: string, path: string[]) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" → "));
    if (path.includes(file) || finished.has(file)) return;
    for (const target of importsOf(file, AT_RUN_TIME)) visit(target, [...path, file]);
    finished.add(file);
  };
  for (const file of sources.keys()) visit(file, []);
  assert.ok(importsOf("src/value/engine.ts", AT_RUN_TIME).includes("src/value/queue.ts"));
  assert.deepEqual(circles, []);
});

Deno.test("tests get fast-check only with its fixed seed", () => {
  const direct = sourceFiles("tests")
    .filter((file) => /from "fast-check";$/m.test(readFileSync(ROOT + file, "utf8")));
  assert.deepEqual(direct, ["tests/support/fast_check.ts"]);
});

Deno.test("no two types share a name", () => {
  const declared = [...sources].flatMap(([file, text]) => {
    const found = text.matchAll(/^(?:export )?(?:abstract )?(?:class|interface|type) (\w+)/gm);
    return [...new Set([...found].map(([, name]) => name))].map((name) => ({ name, file }));
  });
  const shared = [...Map.groupBy(declared, ({ name }) => name)].filter(([, all]) => all.length > 1);
  assert.deepEqual(shared.map(([name, all]) => `${name}: ${all.map(({ file }) => file)}`), []);
});
